"""What a compiled engine provides, and whether it is faithful to a model class."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import mesa
import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.errors import InputError
from mesa_tipping.odd.parameter import Parameter
from mesa_tipping.odd.reporter import reporter
from mesa_tipping.odd.schedule import Submodel


class _Empty(mesa.Model):
    """Shows what Mesa itself puts into every subclass."""


# A subclass may replace these and keep the fast engine. The schedule is checked on its own.
_NOT_RULES = frozenset({"description", "presets", "schedule", "_compiled_rules", *vars(_Empty)})


class FastEngine(ABC):
    """A model's submodels on arrays. Name it as the `fast_engine` of an `OddModel`.

    Its `__init__` builds the initial state from the model's parameters and `model.rng`. It has a
    method for each submodel, which applies the rule to all agents at once: `die` for "Prey.die",
    or `prey_die` if other agents die too. If it has `layers`, that stands in for the model's.
    """

    reorderable: ClassVar[bool] = False
    """Whether a `run` of your own is right for the submodels in any sequence."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def run(self, submodels: tuple[str, ...], steps: int) -> Mapping[str, NDArray[Any]]:
        """Run the named submodels in turn, `steps` times; give each reporter after each time.

        This one calls the engine's methods from Python, for some microseconds a step. Replace it
        with a compiled loop where that matters.

        Read the model's parameters anew at each call, and let nothing depend on how a run is cut
        into calls. To end early, call `model.stop` and return the rows up to and including the
        step that ended it.
        """
        methods = [self._method(name) for name in submodels]
        rows: list[dict[str, Any]] = []
        while len(rows) < steps and (self.model.running or not rows):
            for method in methods:
                method()
            rows.append(dict(self.report()))
        # As objects, each value stays exactly what `report` gave.
        return {name: np.fromiter((row[name] for row in rows), object) for name in rows[0]}

    @abstractmethod
    def report(self) -> Mapping[str, Any]:
        """Each reporter's present value."""

    def _method(self, submodel: str) -> Callable[[], None]:
        agents, _, rule = submodel.rpartition(".")
        names = [f"{agents.lower()}_{rule}"] if agents else []
        namesakes = {each.name for each in self.model.schedule if each.method == rule}
        if not agents or len(namesakes) == 1:
            names.append(rule)
        for name in names:
            if callable(getattr(self, name, None)):
                return getattr(self, name)
        raise InputError(f"{type(self).__name__} needs a method {names[-1]}, to run {submodel}.")


def rules_of(model_class: type) -> dict[tuple[type, str], Any]:
    """The methods of the model and of its scheduled agents, as they are now."""
    schedule: Sequence[Submodel] = getattr(model_class, "schedule", ())
    owners = {model_class, *(each.agents for each in schedule if each.agents)}
    return {
        (owner, name): member
        for owner in owners
        for name, member in inspect.getmembers_static(owner)
        if not name.startswith("__") and (inspect.isfunction(member) or type(member) is reporter)
    }


def fast_engine_obstacle(model_class: Any, schedule: Sequence[Submodel]) -> str | None:
    """Why the fast engine would not do what this class's agents do, or None if it would."""
    if model_class.fast_engine is None:
        return "it has no fast engine"
    author: Any = next(each for each in model_class.__mro__ if "fast_engine" in vars(each))
    for subclass in model_class.__mro__:
        for name, member in () if subclass in author.__mro__ else vars(subclass).items():
            if _changes_a_rule(author, name, member):
                return f"{subclass.__name__} defines its own {name}, which the fast engine lacks"
    for (owner, name), member in author._compiled_rules.items():
        if inspect.getattr_static(owner, name, None) is not member:
            return f"{owner.__name__}.{name} was replaced, and the fast engine has the original"
    return _schedule_obstacle(author, schedule)


def _changes_a_rule(author: type, name: str, member: Any) -> bool:
    if name in _NOT_RULES or isinstance(member, Parameter):
        return False
    if name.startswith("__"):
        return name == "__init__"
    return isinstance(member, reporter) or hasattr(author, name)


def _schedule_obstacle(author: Any, schedule: Sequence[Submodel]) -> str | None:
    if tuple(schedule) == tuple(author.schedule):
        return None
    for submodel in schedule:
        if submodel not in author.schedule:
            return f"the fast engine cannot run {submodel.name} in {submodel.order} order"
    if not (author.fast_engine.reorderable or author.fast_engine.run is FastEngine.run):
        return "the fast engine runs the submodels only in their declared sequence"
    return None
