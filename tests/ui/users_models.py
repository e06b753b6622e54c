"""Models as a user might write them."""

import mesa
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

MARKUP = "<img src=x onerror='window.ran=1'>{{ 6 * 7 }}"


class Walker(CellAgent):
    def __init__(self, model, cell):
        super().__init__(model)
        self.cell, self.energy = cell, 0.0

    def walk(self):
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy += self.model.gain


class Walkers(mesa.Model):
    """Walkers <img src=x onerror='window.ran=1'>{{ 6 * 7 }} on a grid.

    Args:
        gain: Energy <b>gained</b> in a step
    """

    def __init__(self, count=20, gain=0.5, fail_at=1000, rng=None):
        super().__init__(rng=rng)
        if count < 0:
            raise ValueError("no negative crowds")
        self.gain, self.fail_at = gain, fail_at
        self.grid = OrthogonalMooreGrid((8, 5), torus=True, random=self.random)
        for _ in range(count):
            Walker(self, self.grid.all_cells.select_random_cell())
        self.datacollector = mesa.DataCollector(
            {
                "energy": lambda model: sum(model.agents.get("energy")),
                f"=$count$ {MARKUP}": lambda model: len(model.agents),
            }
        )

    def step(self):
        """All walk. <img src=x onerror='window.ran=1'>"""
        self.datacollector.collect(self)  # before the step, as many models do
        if self.steps >= self.fail_at:
            raise RuntimeError(f"lost {MARKUP}")
        self.agents.shuffle_do("walk")


class Silent(mesa.Model):
    """Has no space, no parameters and no DataCollector."""

    def step(self):
        self.running = self.steps < 3


class Replay(mesa.Model):
    """Reports the values that it is given."""

    def __init__(self, values):
        super().__init__()
        self.datacollector = mesa.DataCollector({"x": "x"})
        self.datacollector.model_vars["x"] = list(values)
        self.steps = len(values) - 1
