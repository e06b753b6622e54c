"""Holds the resource-based model's arrays, and grows them when the compiled submodels ask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.lattice.arguments import as_program, read_rules
from mesa_tipping.lattice.population import SIZE, Population, with_room
from mesa_tipping.lattice.random import new_stream
from mesa_tipping.models.resource_predator_prey import fast
from mesa_tipping.models.resource_predator_prey.start import SPECIES
from mesa_tipping.odd.engine import FastEngine

_MEASURES = (
    *("prey_resources", "predator_resources"),
    *("prey_resource_spread", "predator_resource_spread"),
)
_ROWS_A_CALL = 2**16  # a run that ends early need not claim memory for all its steps


class ResourceEngine(FastEngine):
    reorderable = True

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.stream = new_stream(model.rng)
        self.populations: dict[str, Population] = {}
        for species in SPECIES:
            self.set_resources(species, model.initial_resources(species))

    def run(self, submodels: tuple[str, ...], steps: int) -> dict[str, NDArray[Any]]:
        model, populations = self.model, self.populations
        program = as_program(submodels, fast.SUBMODELS)
        growth = 2 ** max(map(submodels.count, ("Prey.reproduce", "Predator.reproduce"))) - 1
        rules, parts, status = self._rules(), [np.empty((0, 6))], fast.DONE
        while steps and status in (fast.DONE, fast.NEEDS_ROOM):
            for species, each in populations.items():
                populations[species] = with_room(each, growth * each.tally[SIZE])
            rows = np.empty((min(steps, _ROWS_A_CALL), 6))
            prey, predators = populations["prey"], populations["predators"]
            status, done = fast.run(program, rules, prey, predators, self.stream, rows, growth)
            parts.append(rows[:done])
            steps -= done
        if status == fast.NO_PREDATORS:
            model.end_without_predators()
        elif status == fast.OVER_LIMIT:
            model.stop_at_population_limit()
        return _by_reporter(np.concatenate(parts))

    def report(self) -> dict[str, Any]:
        row = np.empty(6)
        fast.measure(self.populations["prey"], self.populations["predators"], row)
        return dict(zip(SPECIES + _MEASURES, [*map(int, row[:2]), *row[2:].tolist()], strict=True))

    def resources(self, species: str) -> NDArray[np.float64]:
        population = self.populations[species]
        return population.traits[0, : population.tally[SIZE]].copy()

    def set_resources(self, species: str, resources: NDArray[Any]) -> None:
        """Replace a species by individuals with these resources."""
        size = len(resources)
        self.populations[species] = Population(
            np.zeros(size, np.uint32), np.array([resources], float), np.full(2, size)
        )

    def _rules(self) -> fast.Rules:
        budgets = {species: self.model.budget(species) for species in SPECIES}
        return read_rules(fast.Rules, self.model, **budgets)


def _by_reporter(rows: NDArray[np.float64]) -> dict[str, NDArray[Any]]:
    columns = [*rows.T[:2].astype(np.int64), *rows.T[2:]]
    return dict(zip(SPECIES + _MEASURES, columns, strict=True))
