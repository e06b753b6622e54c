"""A document's blocks as Markdown and as HTML, with all their text kept as text."""

import re
from collections.abc import Sequence

import jinja2
from markupsafe import Markup, escape

from mesa_tipping.odd.blocks import Block, Code, Diagram, Gap, Heading, Table, Text

_NAME = re.compile(r"`+([^`]+)`+")
_MARKUP = re.compile(r"[\\`*\[\]#$~]|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_START = re.compile(r"^(\d*)([-+=.)])(?=\s|$|[-=])")


def markdown(blocks: Sequence[Block]) -> str:
    return "\n\n".join(_markdown_block(block) for block in blocks) + "\n"


def html(blocks: Sequence[Block], title: str | None = None) -> str:
    """A whole page if it has a title, and otherwise a part to put into one."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("mesa_tipping.odd", "templates"),
        autoescape=True,
        trim_blocks=True,
    )
    templates.filters["inline"] = _html_text
    kinds = [(type(block).__name__, block) for block in blocks]
    return templates.get_template("document.html").render(blocks=kinds, title=title)


def _html_text(text: str) -> Markup:
    parts = enumerate(_NAME.split(text))
    return Markup().join(Markup("<code>%s</code>") % s if i % 2 else escape(s) for i, s in parts)


def _markdown_text(text: str) -> str:
    def plain(part: str) -> str:
        part = re.sub(r"&(?=[#\w])", "&amp;", part).replace("<", "&lt;").replace(">", "&gt;")
        return _MARKUP.sub(r"\\\g<0>", part)

    def name(part: str) -> str:
        # Not every renderer agrees on where a code span ends, so none holds what could be a tag.
        return plain(part) if "<" in part else f"`{part}`"

    parts = enumerate(_NAME.split(" ".join(text.split())))
    return "".join(name(part) if index % 2 else plain(part) for index, part in parts)


def _markdown_block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {_markdown_text(text)}"
        case Text(text):
            return _BLOCK_START.sub(r"\1\\\2", _markdown_text(text))
        case Code(text):
            return _fenced(text, "python")
        case Gap(what, remedy):
            return f"> **Missing: {_markdown_text(what)}.** {_markdown_text(remedy)}"
        case Diagram(boxes):
            return _fenced(_drawn_in_text(boxes), "text")
        case Table(columns, rows):
            head, *body = (
                [_markdown_text(cell).replace("|", r"\|") for cell in row]
                for row in (columns, *rows)
            )
            lines = [head, ["---"] * len(head), *body]
            return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"


def _drawn_in_text(boxes: Sequence[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in boxes) + 4
    lines = []
    for number, (name, actors) in enumerate(boxes, 1):
        lines += [f"{'┌─▶' if number == 1 else '│  '} {f'{number}. {name}':{width}}  {actors}"]
        lines += ["│      ↓"]
    return "\n".join([*lines, "└── next step"])
