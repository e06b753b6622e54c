"""Holds the intransitive model's arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.lattice.arguments import as_program, read_rules
from mesa_tipping.lattice.random import new_stream
from mesa_tipping.models.intransitive import fast, field
from mesa_tipping.models.intransitive.agents import SPECIES
from mesa_tipping.odd.engine import FastEngine


class IntransitiveEngine(FastEngine):
    reorderable = True

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        area = model.side**2
        self.stream = new_stream(model.rng)
        self.field, self.radius = field.unmodified(model.side), model.radius
        self.community = fast.Community(
            # The dead keep their places until all have moved, and each mover may add one.
            cells=np.empty(2 * area, np.uint32),
            species=np.empty(2 * area, np.uint8),
            holders=np.full(area, fast.NOBODY, np.uint32),
            abundances=np.zeros(len(SPECIES), np.int64),
        )
        for name, size in model.initial_abundances().items():
            self.set_population(name, size)

    def run(self, submodels: tuple[str, ...], steps: int) -> dict[str, NDArray[Any]]:
        model = self.model
        if model.radius != self.radius:
            field.settle(self.field, self.radius)
            self.radius = model.radius
        program = as_program(submodels, fast.SUBMODELS)
        rows = np.empty((len(SPECIES), steps), np.int64)
        ended, done = fast.run(
            program, self._rules(), self.community, self.field, self.stream, rows
        )
        if ended:
            model.end_at_extinction()
        if self.community.abundances.sum() > model.population_limit:
            model.stop_at_population_limit()
        return dict(zip(SPECIES, rows[:, :done], strict=True))

    def report(self) -> dict[str, Any]:
        return dict(zip(SPECIES, self.community.abundances.tolist(), strict=True))

    def modification(self) -> NDArray[np.float64]:
        return field.everywhere(self.field, self.radius)

    def occupancy(self, name: str) -> NDArray[np.int64]:
        side, cells = self.model.side, self.community.cells[self._places(name)]
        return np.bincount(cells, minlength=side * side).reshape(side, side)

    def set_population(self, name: str, size: int) -> None:
        cells, species, holders, abundances = self.community
        places, everyone, rng = self._places(name), int(abundances.sum()), self.model.rng
        abundances[SPECIES.index(name)] = size
        if size < len(places):
            removed = rng.choice(places, len(places) - size, replace=False)
            species[removed], holders[cells[removed]] = fast.DEAD, fast.NOBODY
            fast.clear_away_dead(self.community, everyone)
        else:
            added = np.arange(everyone, abundances.sum())
            cells[added] = rng.choice(np.flatnonzero(holders == fast.NOBODY), len(added), False)
            species[added], holders[cells[added]] = SPECIES.index(name), added

    def _places(self, name: str) -> NDArray[np.intp]:
        living = self.community.species[: self.community.abundances.sum()]
        return np.flatnonzero(living == SPECIES.index(name))

    def _rules(self) -> fast.Rules:
        model = self.model
        return read_rules(
            fast.Rules,
            model,
            box_width=field.box_width(model.radius, model.side),
            scaled_strength=field.scaled_strength(model.strength, model.radius),
        )
