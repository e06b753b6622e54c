"""Holds the predator-prey model's arrays, and grows them when the compiled submodels ask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.lattice.arguments import as_program, read_rules
from mesa_tipping.lattice.population import (
    ADULTS,
    SIZE,
    census,
    empty_population,
    resized,
    with_room,
)
from mesa_tipping.lattice.random import new_stream
from mesa_tipping.models.predator_prey import fast
from mesa_tipping.odd.engine import FastEngine


class PredatorPreyEngine(FastEngine):
    reorderable = True

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self.stream = new_stream(model.rng)
        self.populations = {"prey": empty_population(), "predators": empty_population(traits=2)}
        self.counts: NDArray[Any] = np.zeros(model.side**2, np.uint8)
        self.set_population("prey", model.initial_prey)
        self.set_population("predators", model.initial_predators)

    def run(self, submodels: tuple[str, ...], steps: int) -> dict[str, NDArray[Any]]:
        model, populations = self.model, self.populations
        program = as_program(submodels, fast.SUBMODELS)
        rules = self._rules()
        sizes, deviations = np.empty((2, steps), np.int64), np.empty(steps)
        progress = np.zeros(2, np.int64)
        while True:
            state = (populations["prey"], populations["predators"], self.counts, self.stream)
            status = fast.run(program, rules, *state, progress, sizes, deviations)
            if status == fast.NEEDS_ROOM:
                # No submodel adds more animals than there are prey, or prey already caught.
                caught = populations["predators"].traits[fast.CATCH, : self._size("predators")]
                for name, population in populations.items():
                    populations[name] = with_room(
                        population, self._size("prey") + int(caught.sum())
                    )
            elif status == fast.NEEDS_WIDER_COUNTS:
                self.counts = self.counts.astype(np.int64)
            else:
                break
        if status == fast.OVER_LIMIT:
            model.stop_at_population_limit()
        done = progress[fast.STEP]
        return {
            "prey": sizes[0, :done],
            "predators": sizes[1, :done],
            "mean_conversion_rate": model.conversion_rate + deviations[:done],
        }

    def report(self) -> dict[str, Any]:
        deviation = fast.mean_deviation(self.populations["predators"])
        return {
            "prey": self._size("prey"),
            "predators": self._size("predators"),
            "mean_conversion_rate": self.model.conversion_rate + deviation,
        }

    def layers(self) -> dict[str, NDArray[Any]]:
        return {name: census(each, self.model.side) for name, each in self.populations.items()}

    def set_population(self, name: str, size: int) -> None:
        before = self._size(name)
        population = resized(self.populations[name], size, len(self.counts), self.model.rng)
        if name == "predators" and size > before:
            adults = population.tally[ADULTS]
            population.traits[fast.CATCH, adults - (size - before) : adults] = 0
        self.populations[name] = population

    def _size(self, name: str) -> int:
        return int(self.populations[name].tally[SIZE])

    def _rules(self) -> fast.Rules:
        model = self.model
        return read_rules(
            fast.Rules,
            model,
            mates_in_block=model.mating_range == "block",
            hunted_cells=9 if model.hunting_range == "block" else 8,
            one_draw=model.hunting_draw == "whole",
        )
