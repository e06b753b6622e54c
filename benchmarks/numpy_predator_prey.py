"""The predator-prey model as a Mesa user in a hurry would write it: whole-array NumPy.

Predators cannot hunt one after another here, so they hunt at once, and a prey that two of them
pick dies only once. That changes the mean populations by a few percent.
"""

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.int64]


class NumpyPredatorPrey:
    def __init__(self, conversion_rate: float = 0.5, side: int = 100, seed: int = 0) -> None:
        self.conversion_rate, self.side, self.area = conversion_rate, side, side * side
        self.rng = np.random.default_rng(seed)
        grid = np.arange(self.area).reshape(side, side)
        shifts = [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b]
        self.neighbours = np.stack([np.roll(grid, s, (0, 1)).ravel() for s in shifts], axis=1)
        self.prey, self.predators = self._anywhere(4000), self._anywhere(500)

    def step(self) -> None:
        prey = self._moved(self.prey)
        counts = np.bincount(prey, minlength=self.area)
        births = counts[(counts > 1) & (self._block_sums(counts) < 5)].sum()
        prey = np.concatenate([self._survivors(prey, 0.05), self._anywhere(births)])
        predators = self._moved(self.predators)
        self.prey, catches = self._hunted(prey, predators)
        births = catches[self.rng.random(len(catches)) < self.conversion_rate].sum()
        self.predators = np.concatenate([self._survivors(predators, 0.1), self._anywhere(births)])
        if len(self.prey) and not len(self.predators):
            self.predators = self._anywhere(1)

    def _hunted(self, prey: Cells, predators: Cells) -> tuple[Cells, Cells]:
        counts = np.bincount(prey, minlength=self.area)
        in_reach = (self._block_sums(counts) - counts)[predators]
        catches = self.rng.binomial(np.minimum(in_reach, 3), 0.1)
        hunters = np.repeat(np.arange(len(predators)), catches)
        around = self.neighbours[predators[hunters]]
        rank = self.rng.integers(in_reach[hunters])
        chosen = (counts[around].cumsum(axis=1) <= rank[:, None]).sum(axis=1)
        kills = np.bincount(around[np.arange(len(around)), chosen], minlength=self.area)
        return np.repeat(np.arange(self.area), np.maximum(counts - kills, 0)), catches

    def _block_sums(self, counts: Cells) -> Cells:
        grid = counts.reshape(self.side, self.side)
        rows = grid + np.roll(grid, 1, 0) + np.roll(grid, -1, 0)
        return (rows + np.roll(rows, 1, 1) + np.roll(rows, -1, 1)).ravel()

    def _moved(self, cells: Cells) -> Cells:
        return self.neighbours[cells, self.rng.integers(8, size=len(cells))]

    def _survivors(self, cells: Cells, death_rate: float) -> Cells:
        return cells[self.rng.random(len(cells)) >= death_rate]

    def _anywhere(self, count: int) -> Cells:
        return self.rng.integers(self.area, size=count)
