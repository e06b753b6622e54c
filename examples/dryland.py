"""A new lattice model, on both engines: dryland plants that shade each other's seedlings.

Plants need neighbours, so as the rain fails the cover does not fade out: it collapses, and does not
come back with the rain. Run this file to prove that the engines agree, find the collapse, and see
whether the pattern of the plants warned of it. It writes dryland.html.

    python dryland.py
    mesa-tipping app dryland.py:Dryland
"""

import numpy as np
import pandas as pd
from mesa.discrete_space import FixedAgent, OrthogonalMooreGrid

import mesa_tipping as mt
from mesa_tipping.lattice import below, chance, compiled, neighbour, new_stream, shuffle


class Plant(FixedAgent):
    """A shrub, alone on its cell."""

    def __init__(self, model, cell):
        super().__init__(model)
        self.cell = cell

    def sow(self):
        """Drop a seed on a random cell. If that is bare, the seed takes root with probability
        `rainfall` times the shade there, or times `bare_survival` if that is more.
        """
        model = self.model
        cell = model.grid.all_cells.select_random_cell()
        rooting = cell.is_empty and model.rainfall * max(shade(cell), model.bare_survival)
        if self.random.random() < rooting:
            type(self)(model, cell)

    def die(self):
        """Die with probability `mortality`, of which full shade takes away the share `shelter`."""
        model = self.model
        if self.random.random() < model.mortality * (1 - model.shelter * shade(self.cell)):
            self.remove()


def shade(cell):
    """The share of the eight cells around that hold a plant."""
    return sum(not other.is_empty for other in cell.neighborhood) / 8


# The same rules on an array, which holds True for each cell with a plant.


@compiled
def shade_at(plants, cell, side):
    count = 0
    for direction in range(8):
        count += plants[neighbour(cell, direction, side)]
    return count / 8


@compiled
def in_random_order(stream, plants):
    cells = np.flatnonzero(plants)
    shuffle(stream, cells)
    return cells


@compiled
def sow(stream, plants, side, rainfall, bare_survival):
    for _ in range(np.count_nonzero(plants)):
        cell = below(stream, len(plants))
        if not plants[cell]:
            rooting = rainfall * max(shade_at(plants, cell, side), bare_survival)
            plants[cell] = chance(stream, rooting)


@compiled
def die(stream, plants, side, mortality, shelter):
    for cell in in_random_order(stream, plants):
        if chance(stream, mortality * (1 - shelter * shade_at(plants, cell, side))):
            plants[cell] = False


class DrylandEngine(mt.FastEngine):
    def __init__(self, model):
        super().__init__(model)
        self.stream = new_stream(model.rng)
        self.plants = model.rng.random(model.side**2) < model.initial_cover

    def sow(self):
        model = self.model
        sow(self.stream, self.plants, model.side, model.rainfall, model.bare_survival)

    def die(self):
        model = self.model
        die(self.stream, self.plants, model.side, model.mortality, model.shelter)

    def report(self):
        return {"cover": np.count_nonzero(self.plants) / len(self.plants)}

    def layers(self):
        return {"plants": self.plants.reshape(self.model.side, -1).astype(int)}


class Dryland(mt.OddModel):
    """Plants on a torus, which do better in each other's shade."""

    rainfall = mt.Parameter(0.6, 0, 1, unit="probability", meaning="Rooting in full shade")
    bare_survival = mt.Parameter(0.05, 0, 1, unit="share", meaning="Least shade, in the open")
    mortality = mt.Parameter(0.15, 0, 1, unit="per step", meaning="Death in the open")
    shelter = mt.Parameter(0.8, 0, 1, unit="share", meaning="Deaths that full shade prevents")
    initial_cover = mt.Parameter(0.8, 0, 1, unit="share", meaning="Cover at first", fixed=True)
    side = mt.Parameter(40, 3, unit="cells", meaning="Edge", fixed=True, slider=(20, 200))

    schedule = (mt.Submodel("sow", Plant), mt.Submodel("die", Plant))
    fast_engine = DrylandEngine
    description = mt.Description(
        purpose="To show how local facilitation makes vegetation collapse, and what warns of it.",
        patterns="Cover falls abruptly at a critical rainfall, and grows patchy before it does.",
        entities="Plants, which have only a place; cells, which hold at most one plant.",
        scales="A cell is the size of one shrub, and a step is a year.",
        basic_principles="A plant improves the ground around it: a positive feedback.",
        emergence="The patches, and the threshold in rainfall.",
        adaptation="None.",
        objectives="None.",
        learning="None.",
        prediction="None.",
        sensing="A plant is affected by the eight cells around it.",
        interaction="Plants compete for cells, and shade their neighbours.",
        stochasticity="The start, the order of plants, where seeds land, rooting and death.",
        collectives="None: patches emerge, but do not act.",
        observation="The cover at each step, and snapshots of the lattice.",
        initialization="Each cell holds a plant with probability `initial_cover`.",
        input_data="None.",
    )

    def setup(self):
        self.grid = OrthogonalMooreGrid((self.side, self.side), torus=True, random=self.random)
        for cell in self.grid.all_cells:
            if self.random.random() < self.initial_cover:
                Plant(self, cell)

    @mt.reporter
    def cover(self):
        """The share of the cells that hold a plant."""
        return len(self.agents) / self.side**2

    def layers(self):
        plants = np.zeros((self.side, self.side), int)
        for plant in self.agents:
            plants[plant.cell.coordinate] = 1
        return {"plants": plants}


def snapshots(rainfalls):
    """The lattice at each rainfall, as one landscape slowly dries."""
    model = Dryland(rainfall=rainfalls[0], side=80, engine="fast", rng=1)
    lattices = []
    for rainfall in rainfalls:
        model.rainfall = rainfall
        model.advance(100)
        lattices.append({"rainfall": rainfall, **model.layers()})
    return pd.DataFrame(lattices).set_index("rainfall")


def main():
    engines = mt.compare_engines(Dryland, {"side": 10, "rainfall": 0.4}, steps=20, rng=1)
    print(engines.summary())

    rainfalls = np.linspace(0.25, 0.6, 15).round(3)
    runs = mt.sweep(Dryland, {"rainfall": rainfalls}, steps=300, replicates=4, rng=1)
    transitions = mt.find_transitions(runs)
    print(transitions.summary())

    driest_safe = transitions.table["high"].max()
    approach = np.linspace(0.6, driest_safe, 15).round(3)
    warnings = mt.spatial_warnings(snapshots(approach), torus=True, permutations=19, rng=1)
    print(warnings.summary())

    results = engines, transitions, warnings
    print("Wrote", mt.write_report("dryland.html", *results, title="Dryland", overwrite=True))


if __name__ == "__main__":
    main()
