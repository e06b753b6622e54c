"""The submodels of `agents.py` and `model.py` on arrays, compiled.

There is no space, so every individual is in cell 0. Its one trait is its resources.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.jit import compiled, inlined
from mesa_tipping.lattice.population import SIZE, Population, has_room
from mesa_tipping.lattice.random import Stream, below, chance

SUBMODELS = (
    *("Predator.eat", "Predator.pay_tax", "Predator.reproduce"),
    *("Prey.eat", "Prey.pay_tax", "Prey.reproduce", "end_without_predators"),
)
HUNT, PREDATOR_TAX, PREDATOR_BIRTHS, GRAZE, PREY_TAX, PREY_BIRTHS = range(6)
DONE, NO_PREDATORS, OVER_LIMIT, NEEDS_ROOM = range(4)


class Budget(NamedTuple):
    """What living and breeding cost a species, and what its newborn start with."""

    tax: int
    reproductive_cost: int
    at_birth: int


class Rules(NamedTuple):
    catch_rate: float
    refuge: int
    least_food: int
    most_food: int
    prey: Budget
    predators: Budget
    stop_without_predators: bool
    population_limit: int


@compiled
def run(
    program: NDArray[np.int64],
    rules: Rules,
    prey: Population,
    predators: Population,
    stream: Stream,
    rows: NDArray[np.float64],
    growth: int,
) -> tuple[int, int]:
    """Run the program once for each of `rows`; return why it ended, and how many were filled.

    A step begins only if each species has room for `growth` more for each of its members.
    """
    for step in range(len(rows)):
        if not (
            has_room(prey, growth * prey.tally[SIZE])
            and has_room(predators, growth * predators.tally[SIZE])
        ):
            return NEEDS_ROOM, step
        ended = False
        for submodel in program:
            if submodel == HUNT:
                hunt(predators, prey, rules, stream)
            elif submodel == PREDATOR_TAX:
                pay_tax(predators, rules.predators)
            elif submodel == PREDATOR_BIRTHS:
                reproduce(predators, rules.predators)
            elif submodel == GRAZE:
                graze(prey, rules, stream)
            elif submodel == PREY_TAX:
                pay_tax(prey, rules.prey)
            elif submodel == PREY_BIRTHS:
                reproduce(prey, rules.prey)
            else:
                ended = rules.stop_without_predators and predators.tally[SIZE] == 0
        measure(prey, predators, rows[step])
        if ended:
            return NO_PREDATORS, step + 1
        if prey.tally[SIZE] + predators.tally[SIZE] > rules.population_limit:
            return OVER_LIMIT, step + 1
    return DONE, len(rows)


@inlined
def hunt(predators: Population, prey: Population, rules: Rules, stream: Stream) -> None:
    """`Predator.eat`: the one submodel in which the order matters. The oldest predator is first."""
    hunters, victims, left = _resources(predators), _resources(prey), prey.tally[SIZE]
    for hunter in range(len(hunters)):
        if left <= rules.refuge:
            break
        if chance(stream, rules.catch_rate * left):
            victim = below(stream, left)
            left -= 1
            hunters[hunter] += victims[victim]
            victims[victim] = victims[left]
    prey.tally[:] = left


@inlined
def graze(prey: Population, rules: Rules, stream: Stream) -> None:
    """`Prey.eat`."""
    resources, amounts = _resources(prey), rules.most_food - rules.least_food + 1
    for place in range(len(resources)):
        resources[place] += rules.least_food + below(stream, amounts)


@inlined
def pay_tax(population: Population, budget: Budget) -> None:
    resources, living = _resources(population), np.uint64(0)
    for place in range(len(resources)):  # with no branch, as who dies cannot be predicted
        left = resources[place] - budget.tax
        resources[living] = left
        living += np.uint64(left >= budget.tax)
    population.tally[:] = living


@inlined
def reproduce(population: Population, budget: Budget) -> None:
    resources, births = _resources(population), 0
    for place in range(len(resources)):
        able = resources[place] >= budget.reproductive_cost + budget.tax
        resources[place] -= able * budget.reproductive_cost
        births += able
    population.tally[:] = len(resources) + births
    _resources(population)[len(resources) :] = budget.at_birth


@compiled
def measure(prey: Population, predators: Population, row: NDArray[np.float64]) -> None:
    """Fill `row` with the reporters, in the order of their declaration."""
    row[0], row[1] = prey.tally[SIZE], predators.tally[SIZE]
    row[2], row[4] = _mean_and_spread(_resources(prey))
    row[3], row[5] = _mean_and_spread(_resources(predators))


@inlined
def _mean_and_spread(resources: NDArray[np.float64]) -> tuple[float, float]:
    if len(resources) == 0:
        return 0.0, 0.0
    total = squares = 0.0
    for place in range(len(resources)):
        excess = resources[place] - resources[0]  # so that a large mean costs no precision
        total += excess
        squares += excess * excess
    mean = total / len(resources)
    return resources[0] + mean, math.sqrt(max(0.0, squares / len(resources) - mean * mean))


@inlined
def _resources(population: Population) -> NDArray[np.float64]:
    return population.traits[0, : population.tally[SIZE]]
