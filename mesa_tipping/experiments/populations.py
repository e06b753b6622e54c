"""Setting the size of a population, which is all that shocks and control ask of a model.

    prey = population_of(model, "prey")
    prey.change_by(-0.5)                  # or prey.resize(520); prey.size() reads it

A model with a method `set_population(name, size)` does it itself: `name` is a reporter, and
`size` is what that reporter is to show. Any other model is served by removing or copying agents.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from numbers import Integral, Real
from typing import Any

import mesa
from mesa.agent import AgentSet

from mesa_tipping.base.checks import whole_number
from mesa_tipping.base.errors import InputError, unknown_name
from mesa_tipping.base.mesa_versions import blank_copy
from mesa_tipping.experiments.agent_copies import Habitat
from mesa_tipping.experiments.collecting import find_collector
from mesa_tipping.experiments.experiment import Experiment, Unworkable
from mesa_tipping.experiments.model_spec import POPULATION_LIMIT
from mesa_tipping.experiments.running import started

_ALIKE = 0.4  # how like a class's name a reporter's must be, to tell it from another as large


class Population(ABC):
    """One population of one model. `population_of` finds it.

    Attributes:
        is_count: Whether its size is a whole number.
    """

    is_count = True

    @abstractmethod
    def size(self) -> float: ...

    @abstractmethod
    def _set(self, size: Any) -> None: ...

    def resize(self, size: float) -> None:
        self._set(round(size) if self.is_count else float(size))

    def change_by(self, share: float) -> None:
        """Add that share of the population, or remove it if `share` is negative."""
        self.resize(self.size() * (1 + share))


def population_of(model: Any, name: str | type) -> Population:
    """The population that a reporter counts, or that an agent class or its name stands for."""
    if isinstance(name, str) and callable(getattr(model, "set_population", None)):
        return _Reported(model, name)
    classes = {kind.__name__: kind for each in model.agent_types for kind in _lineage(each)}
    if not isinstance(name, str) or name in classes:
        return _Agents(model, classes[name] if isinstance(name, str) else name)
    reporters = find_collector(model).model_reporters
    if name not in reporters:
        raise Unworkable(str(unknown_name("population", name, [*classes, *reporters])))
    read = _reader(model, name)
    return _Agents(model, _class_counted_by(model, name, read()), (name, read))


def population_name(given: Any) -> str:
    if isinstance(given, type) and issubclass(given, mesa.Agent):
        return given.__name__
    if isinstance(given, str):
        return given
    raise InputError(f"A population is a reporter's name or an agent class, not {given!r}.")


def try_setting(experiment: Experiment, name: str | type, extremes: Sequence[float] = ()) -> bool:
    """Raise, before any long work, if a population cannot be set. Say whether it is a count."""
    if experiment.reporters is None:  # the model fails, which its runs will report
        return False
    with started(experiment.spec, 1) as run:
        population = population_of(run.model, name)
        before = population.size()
        population.change_by(-0.5)
        after = population.size()
        if after == before and abs(before) > population.is_count:
            owner = type(run.model).__name__
            raise InputError(
                f"{owner}.set_population({name!r}, {before / 2:g}) left {name} at {before:g}. It "
                "must change what that reporter shows, at once."
            )
        for size in extremes:
            population.resize(size)
        return population.is_count


class _Reported(Population):
    def __init__(self, model: Any, name: str) -> None:
        reporters = find_collector(model).model_reporters
        if name not in reporters:
            raise Unworkable(str(unknown_name("population", name, reporters)))
        self._model, self._name, self._read = model, name, _reader(model, name)
        size = self._read()
        if isinstance(size, bool) or not isinstance(size, Real):
            raise Unworkable(f"{name} is no population: it reports {size!r}, not a number.")
        self.is_count = isinstance(size, Integral)

    def size(self) -> float:
        return self._read()

    def _set(self, size: Any) -> None:
        self._model.set_population(self._name, size)


class _Agents(Population):
    """The agents of one class. `counter` is a reporter's name and reading, which must agree."""

    def __init__(
        self, model: Any, kind: type, counter: tuple[str, Callable[[], Any]] | None = None
    ) -> None:
        self._model, self._kind, self._counter = model, kind, counter
        self._parents = _members(model, kind)
        if not self._parents:
            raise _needs_protocol(model, f"it has no {kind.__name__} to remove or to copy")
        _refuse_own_lists(model, self._parents)
        try:
            self._habitat = Habitat(self._parents[0])
        except InputError as error:
            raise _needs_protocol(model, str(error).rstrip(".")) from None

    def size(self) -> float:
        return sum(len(each) for each in _sets(self._model, self._kind))

    def _set(self, size: Any) -> None:
        whole_number(f"The number of {self._kind.__name__} agents", size, 0, POPULATION_LIMIT)
        living, random = _members(self._model, self._kind), self._model.random
        self._parents = living or self._parents  # so that one that died out can be restocked
        for agent in random.sample(living, max(len(living) - size, 0)):
            self._habitat.remove(agent)
        for parent in random.choices(self._parents, k=max(size - len(living), 0)):
            self._habitat.add_copy(parent)
        if self._counter is not None and (shown := self._counter[1]()) != size:
            agents = f"{size:,} {self._kind.__name__} agents"
            raise _needs_protocol(self._model, f"{self._counter[0]} shows {shown} for {agents}")


def _reader(model: Any, name: str) -> Callable[[], Any]:
    """Reads one reporter, in whatever form Mesa allows, and records nothing."""
    collector = blank_copy(find_collector(model))
    values: list[Any] = []
    collector.model_reporters = {name: collector.model_reporters[name]}
    collector.model_vars = {name: values}

    def read() -> Any:
        collector.collect(model)
        return values.pop()

    return read


def _lineage(kind: type) -> list[type]:
    """An agent class and those of its bases that are the modeller's own."""
    own = [each for each in kind.__mro__[1:] if not _is_in_mesa_itself(each)]
    return [kind, *(each for each in own if issubclass(each, mesa.Agent))]


def _is_in_mesa_itself(kind: type) -> bool:
    return kind.__module__.startswith("mesa.") and not kind.__module__.startswith("mesa.examples")


def _sets(model: Any, kind: type) -> list[Any]:
    return [agents for each, agents in model.agents_by_type.items() if issubclass(each, kind)]


def _members(model: Any, kind: type) -> list[Any]:
    return [agent for agents in _sets(model, kind) for agent in agents]


def _class_counted_by(model: Any, name: str, reading: Any) -> type:
    kinds = dict.fromkeys(kind for each in model.agent_types for kind in _lineage(each))
    groups: dict[frozenset[int], type] = {}  # a base class with the same members is no rival
    for kind in [*kinds, mesa.Agent] if isinstance(reading, Real) else []:
        sets = [each for each in _sets(model, kind) if len(each)]
        if sum(map(len, sets)) == reading:
            groups.setdefault(frozenset(map(id, sets)), kind)
    likeness = {
        kind: SequenceMatcher(None, name.lower(), kind.__name__.lower()).ratio()
        for kind in groups.values()
    }
    if not likeness:
        raise _needs_protocol(model, f"{name} does not count the agents of one class")
    best = max(likeness, key=lambda kind: likeness[kind])
    if len(likeness) > 1 and likeness[best] < _ALIKE:
        rivals = " or ".join(kind.__name__ for kind in likeness)
        raise Unworkable(f"{name} may count {rivals}. Name the agents' class instead.")
    return best


def _refuse_own_lists(model: Any, members: list[Any]) -> None:
    """A copy would be missing from such a list, and a removed agent would live on in it."""
    known = set(map(id, members))
    mesas_own = {id(model.agents), *map(id, model.agents_by_type.values())}
    for name, held in vars(model).items():
        if name.startswith("_") or id(held) in mesas_own:
            continue
        items = [*held, *held.values()] if isinstance(held, dict) else held
        if isinstance(items, list | tuple | set | AgentSet) and known & set(map(id, items)):
            raise _needs_protocol(model, f"it keeps its own list of them, self.{name}")


def _needs_protocol(model: Any, why: str) -> Unworkable:
    return Unworkable(
        f"The population of {type(model).__name__} cannot be set: {why}. Give the model a method "
        "set_population(self, name, size) that brings the reporter `name` to `size`."
    )
