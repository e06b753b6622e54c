"""The agents of one species as arrays, where a cell may hold any number of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.jit import inlined

SIZE, ADULTS = 0, 1


class Population(NamedTuple):
    """Agents fill the first `tally[SIZE]` places, the `tally[ADULTS]` adults before the newborn.

    Attributes:
        cells: Each agent's cell.
        traits: A row for each thing that an agent carries, a column for each agent.
    """

    cells: NDArray[np.uint32]
    traits: NDArray[np.float64]
    tally: NDArray[np.int64]


def empty_population(traits: int = 0) -> Population:
    return Population(np.empty(0, np.uint32), np.empty((traits, 0)), np.zeros(2, np.int64))


def with_room(population: Population, extra: int) -> Population:
    """The same agents in arrays that can take `extra` more."""
    size = population.tally[SIZE]
    if size + extra <= len(population.cells):
        return population
    capacity = 2 * (size + extra)
    cells, traits = np.empty(capacity, np.uint32), np.zeros((len(population.traits), capacity))
    cells[:size], traits[:, :size] = population.cells[:size], population.traits[:, :size]
    return Population(cells, traits, population.tally)


def resized(population: Population, size: int, area: int, rng: np.random.Generator) -> Population:
    """Remove agents at random, or add adults on random cells with the traits of random others."""
    present, adults = population.tally
    if size <= present:
        kept = np.sort(rng.choice(present, size, replace=False))
        population.cells[:size] = population.cells[kept]
        population.traits[:, :size] = population.traits[:, kept]
        population.tally[:] = size, np.count_nonzero(kept < adults)
        return population
    extra = size - present
    population = with_room(population, extra)
    cells, traits, tally = population
    added = slice(adults, adults + extra)
    inherited: Any = traits[:, rng.integers(present, size=extra)] if present else 0.0
    cells[added.stop : size], traits[:, added.stop : size] = (
        cells[adults:present],
        traits[:, adults:present],
    )
    cells[added], traits[:, added] = rng.integers(area, size=extra), inherited
    tally += extra
    return population


def census(population: Population, side: int) -> NDArray[np.int64]:
    """How many agents each cell holds, as a square array."""
    cells = population.cells[: population.tally[SIZE]]
    return np.bincount(cells, minlength=side * side).reshape(side, side)


@inlined
def has_room(population: Population, extra: int) -> bool:
    return population.tally[SIZE] + extra <= len(population.cells)


@inlined
def add_newborn(population: Population, cell: int) -> int:
    """Add an agent, for which there must be room, and return its place. Its traits are not set."""
    place = population.tally[SIZE]
    population.cells[np.uint64(place)] = cell
    population.tally[SIZE] = place + 1
    return place


@inlined
def remove(population: Population, place: int) -> None:
    """Remove an agent. Only later agents change place, so a loop that counts down can call this."""
    tally = population.tally
    if place < tally[ADULTS]:
        tally[ADULTS] -= 1
        _copy(population, tally[ADULTS], place)
        place = tally[ADULTS]
    tally[SIZE] -= 1
    _copy(population, tally[SIZE], place)


@inlined
def _copy(population: Population, source: int, target: int) -> None:
    # Unsigned places spare numba its check for negative ones.
    old, new = np.uint64(source), np.uint64(target)
    population.cells[new] = population.cells[old]
    for trait in range(len(population.traits)):
        population.traits[trait, new] = population.traits[trait, old]
