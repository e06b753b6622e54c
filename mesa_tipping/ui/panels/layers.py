"""Any model's space as named arrays, indexed [x, y]."""

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.errors import InputError

_CONTINUOUS_CELLS = 80
_MAX_GROUPS = 7
# Where all agents are of one class, the first of these that they have tells them apart.
_USUAL_GROUPINGS = ("state", "type", "kind", "status", "condition", "species", "strategy", "move")


@dataclass(frozen=True)
class Layers:
    """`counts` say how many of something each cell holds; `fields` are any other quantity."""

    counts: dict[str, NDArray[Any]]
    fields: dict[str, NDArray[Any]]


def layers_of(model: Any, group_by: str | None = None) -> Layers:
    """The model's own `layers()`, or else its agents and property layers; none without a grid."""
    own = model.layers() if group_by is None and callable(getattr(model, "layers", None)) else {}
    if own:
        arrays = {str(name): np.asarray(each) for name, each in own.items()}
        counts = {name: each for name, each in arrays.items() if each.dtype.kind in "biu"}
        return Layers(counts, {name: each for name, each in arrays.items() if name not in counts})
    held = (getattr(model, "grid", None), getattr(model, "space", None), *vars(model).values())
    space = next((each for each in held if _is_flat_space(each)), None)
    if space is None:
        return Layers({}, {})
    return Layers(_agent_counts(model, space, group_by), _property_layers(space))


def has_lattice(model: Any) -> bool:
    layers = layers_of(model)
    return bool(layers.counts or layers.fields)


def _is_flat_space(space: Any) -> bool:
    return (
        any(each.__module__.startswith("mesa.") for each in type(space).__mro__)
        and hasattr(space, "torus")
        and len(getattr(space, "dimensions", "xy")) == 2
    )


def _extent(space: Any) -> tuple[Any, Any, tuple[int, int]]:
    """The lower corner, the length of a cell's edge, and the number of cells each way."""
    size = np.array([space.width, space.height], float)
    if not hasattr(space, "x_min"):
        return 0, 1, (space.width, space.height)
    edge = size.max() / _CONTINUOUS_CELLS
    across, up = np.ceil(size / edge).astype(int)
    return np.array([space.x_min, space.y_min]), edge, (across, up)


def _agent_counts(model: Any, space: Any, group_by: str | None) -> dict[str, NDArray[Any]]:
    corner, edge, shape = _extent(space)
    counts = {}
    for name, agents in _groups(model, group_by).items():
        places = [place for place in map(place_of, agents) if place is not None]
        cells = ((np.array(places).reshape(-1, 2) - corner) / edge).astype(int)
        flat = np.ravel_multi_index(tuple(cells.T), shape, mode="clip")
        counts[name] = np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape)
    return counts


def place_of(agent: Any) -> Any:
    cell = getattr(agent, "cell", None)
    return getattr(agent, "position", agent.pos) if cell is None else cell.coordinate


def _groups(model: Any, group_by: str | None) -> dict[str, list[Any]]:
    by_class = {kind.__name__: list(agents) for kind, agents in model.agents_by_type.items()}
    everyone = [agent for agents in by_class.values() for agent in agents]
    if group_by is not None:
        if everyone and not any(hasattr(agent, group_by) for agent in everyone):
            raise InputError(f"No agent has an attribute {group_by!r} to group by.")
        groups = _by_attribute(everyone, group_by)
        if len(groups) > _MAX_GROUPS:
            raise InputError(f"{group_by} has {len(groups)} values; {_MAX_GROUPS} can be coloured.")
        return groups
    if len(by_class) == 1 and everyone:
        for name in _USUAL_GROUPINGS:
            if isinstance(getattr(everyone[0], name, None), int | str | Enum | np.integer):
                groups = _by_attribute(everyone, name)
                return groups if len(groups) <= _MAX_GROUPS else by_class
    return by_class


def _by_attribute(agents: list[Any], name: str) -> dict[str, list[Any]]:
    groups = defaultdict(list)
    for agent in agents:
        groups[getattr(agent, name, type(agent))].append(agent)

    def label(value: Any) -> str:
        is_class = isinstance(value, type)
        return value.__name__ if is_class else f"{name} {getattr(value, 'name', value)}"

    return {label(value): groups[value] for value in sorted(groups, key=label)}


def _property_layers(space: Any) -> dict[str, NDArray[Any]]:
    # Each kind of grid keeps them in a dictionary, under a name of its own.
    tables = [each for each in vars(space).values() if isinstance(each, dict)]
    held = [each for table in tables for each in islice(table.values(), _MAX_GROUPS)]
    layers = [each for each in held if type(each).__name__ == "PropertyLayer"]
    return {
        each.name: each.data
        for each in layers
        if each.name != "empty" and each.data.dtype.kind in "biuf"
    }
