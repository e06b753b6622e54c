"""What can be read off a model's docstrings and source code."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import mesa

from mesa_tipping.odd.constructor import constructor_of

_LIST_ITEM = re.compile(r"\n(?=\s*(?:[-*•]|\d+[.)])\s)")
_SECTION = re.compile(
    r"^\s*(?:(?:Args|Arguments|Attributes|Parameters|Returns):|\w+\n\s*---+)\s*$", re.MULTILINE
)


def own_classes(kind: type) -> list[type]:
    """`kind` and its ancestors, without the base classes that Mesa and this package provide."""

    def is_base(each: type) -> bool:
        module = f"{each.__module__}."
        libraries = ("builtins.", "abc.", "typing.", "mesa.", "mesa_tipping.odd.")
        return module.startswith(libraries) and not module.startswith("mesa.examples.")

    return [each for each in kind.__mro__ if not is_base(each)]


def own_member(kind: type, name: str) -> Any:
    """The attribute `name`, or None if only a base class provides it."""
    return next((vars(each)[name] for each in own_classes(kind) if name in vars(each)), None)


def docstring(documented: Any) -> str:
    """Its own docstring, up to any list of arguments.

    An inherited one does not count: it describes the rule that was replaced.
    """
    text = getattr(documented, "__doc__", None)
    return _SECTION.split(inspect.cleandoc(text))[0].strip() if isinstance(text, str) else ""


def paragraphs(text: str) -> list[str]:
    """The paragraphs and list items of `text`, each on one line."""
    parts = re.split(r"\n\s*\n", text)
    return [
        " ".join(item.split()) for part in parts for item in _LIST_ITEM.split(part) if item.strip()
    ]


def source_code(function: Any) -> str:
    """The function's code without its docstring, or nothing where Python has not kept it."""
    tree, lines = _parsed(function)
    definition = tree.body[0] if tree.body else None
    if isinstance(definition, ast.FunctionDef) and ast.get_docstring(definition):
        words = definition.body[0]
        if len(definition.body) > 1 and words.lineno > definition.lineno:
            del lines[words.lineno - 1 : words.end_lineno]
    return "\n".join(lines)


def argument_meanings(kind: type) -> dict[str, str]:
    """What the docstrings of a model's scenario, class and `__init__` say after each `name:`."""
    documented = (constructor_of(kind).scenario, kind, own_member(kind, "__init__"))
    text = "\n".join(inspect.cleandoc(each.__doc__ or "") for each in documented if each)
    return dict(re.findall(r"^ +(\w+)(?: \(.*?\))?: +(.+)$", text, re.MULTILINE))


def state_variables(kind: type) -> list[str]:
    """The public attributes that the methods of a class assign to `self`."""
    names = [
        node.attr
        for each in reversed(own_classes(kind))
        for function in vars(each).values()
        for node in _nodes(function)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and _on_self(node)
    ]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def is_read_by_a_rule(name: str, kinds: list[type]) -> bool:
    """Whether any method of these classes, other than `__init__`, reads an attribute `name`."""
    return any(
        isinstance(node, ast.Attribute) and node.attr == name and isinstance(node.ctx, ast.Load)
        for kind in kinds
        for each in own_classes(kind)
        for method, function in vars(each).items()
        if method != "__init__"
        for node in _nodes(getattr(function, "fget", function))
    )


def calls_in(function: Any) -> list[tuple[str, str | None, str]]:
    """What a plain model's `step` calls, in the order written: (method, agents, order).

    `agents` is the code that selects the agents, or None for a method of the model.
    """
    found: list[tuple[str, str | None, str]] = []
    calls = [node for node in _nodes(function) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: (node.end_lineno, node.end_col_offset)):
        callee = call.func
        if not isinstance(callee, ast.Attribute):
            continue
        if callee.attr in ("do", "shuffle_do") and call.args:
            method, agents = ast.unparse(call.args[0]).strip("'"), ast.unparse(callee.value)
            shuffled = callee.attr == "shuffle_do" or ".shuffle(" in agents
            found.append((method, agents, "random" if shuffled else "fixed"))
        elif _on_self(callee):
            found.append((callee.attr, None, "fixed"))
    return found


def agent_classes(model_class: type, model: Any) -> list[type]:
    """The kinds of agent that the model holds or schedules, or else that its module names."""
    schedule = getattr(model_class, "schedule", ())
    scheduled = [getattr(each, "agents", None) for each in schedule or ()]
    kinds = [*scheduled, *(model.agents_by_type if model is not None else ())]
    if model is None and not any(kinds):
        named = getattr(inspect.getmodule(model_class), "__dict__", {}).values()
        kinds = [each for each in named if isinstance(each, type) and own_classes(each)]
    return [each for each in dict.fromkeys(kinds) if each and issubclass(each, mesa.Agent)]


def _on_self(node: ast.Attribute) -> bool:
    return isinstance(node.value, ast.Name) and node.value.id == "self"


def _nodes(function: Any) -> Iterator[ast.AST]:
    return ast.walk(_parsed(function)[0]) if inspect.isfunction(function) else iter(())


def _parsed(function: Any) -> tuple[ast.Module, list[str]]:
    try:
        code = textwrap.dedent(inspect.getsource(function))
    except (OSError, TypeError):  # typed at a prompt, or not written in Python
        code = ""
    try:
        return ast.parse(code), code.splitlines()
    except SyntaxError:  # a lambda within a longer line, or a string that defeats the dedent
        return ast.parse(""), code.splitlines()
