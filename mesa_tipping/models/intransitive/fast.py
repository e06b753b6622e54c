"""The submodels of `agents.py` and `model.py` on arrays, compiled."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.jit import compiled, inlined
from mesa_tipping.lattice.random import Stream, below, chance, gap, gap_scale, shuffle
from mesa_tipping.lattice.torus import neighbour, random_walk
from mesa_tipping.models.intransitive.field import Field, fade, lay_down, value_at

SUBMODELS = ("Competitor.move", "modify")
MOVE = 0
A, B, C, DEAD = range(4)
NOBODY = 2**32 - 1


class Rules(NamedTuple):
    side: int
    box_width: int
    scaled_strength: float
    speed: float
    birth_rate: float
    competition_ab: float
    competition_bc: float
    competition_ca: float
    competition_within: float
    population_limit: int


class Community(NamedTuple):
    """The competitors, who fill the first `abundances.sum()` places of `cells` and `species`.

    Attributes:
        holders: For each cell, the place of its competitor, or NOBODY.
    """

    cells: NDArray[np.uint32]
    species: NDArray[np.uint8]
    holders: NDArray[np.uint32]
    abundances: NDArray[np.int64]


@compiled
def run(
    program: NDArray[np.int64],
    rules: Rules,
    community: Community,
    field: Field,
    stream: Stream,
    abundances: NDArray[np.int64],
) -> int:
    """Run the program once for each column of `abundances`; return how many were filled."""
    for step in range(abundances.shape[1]):
        for submodel in program:
            if submodel == MOVE:
                move(community, field, rules, stream)
            else:
                modify(community, field, rules)
        for species in range(3):
            abundances[species, step] = community.abundances[species]
        if community.abundances.sum() > rules.population_limit:
            return step + 1
    return abundances.shape[1]


@compiled
def move(community: Community, field: Field, rules: Rules, stream: Stream) -> None:
    cells, species, holders, abundances = community
    size = abundances.sum()
    order = np.arange(size).astype(np.uint32)
    shuffle(stream, order)
    targets = cells[:size].copy()
    random_walk(stream, targets, rules.side)
    birth_scale = gap_scale(rules.birth_rate)
    moves_before_birth = gap(stream, birth_scale)
    for turn in range(len(order)):
        mover = order[turn]
        if species[mover] == DEAD:
            continue
        target = targets[mover]
        holder = holders[target]
        if holder != NOBODY:
            meet(mover, holder, community, field, rules, stream)
            if holder < len(targets):  # it may have been moved, and its own turn be yet to come
                targets[holder] = neighbour(cells[holder], below(stream, 8), rules.side)
        elif moves_before_birth:
            moves_before_birth -= 1
            holders[cells[mover]] = NOBODY
            cells[mover], holders[target] = target, mover
        else:
            moves_before_birth = gap(stream, birth_scale)
            cells[size], species[size], holders[target] = target, species[mover], size
            abundances[species[mover]] += 1
            size += 1
    clear_away_dead(community, size)


@compiled
def meet(
    mover: int, holder: int, community: Community, field: Field, rules: Rules, stream: Stream
) -> None:
    cells, species, holders, abundances = community
    origin, target = cells[mover], cells[holder]
    coefficient = coefficient_against(species[mover], species[holder], target, field, rules, stream)
    if not chance(stream, abs(math.tanh(coefficient))):
        cells[mover], cells[holder] = target, origin
        holders[target], holders[origin] = mover, holder
        return
    winner, loser = (mover, holder) if coefficient > 0 else (holder, mover)
    abundances[species[loser]] -= 1
    species[loser], holders[origin] = DEAD, NOBODY
    cells[winner], holders[target] = target, winner


@inlined
def coefficient_against(
    mover: int, holder: int, cell: int, field: Field, rules: Rules, stream: Stream
) -> float:
    if mover == holder:
        return rules.competition_within if chance(stream, 0.5) else -rules.competition_within
    sign, superior = (1, mover) if (mover + 1) % 3 == holder else (-1, holder)
    if superior == A:
        return sign * rules.competition_ab * value_at(field, np.int64(cell), rules.box_width)
    return sign * (rules.competition_bc if superior == B else rules.competition_ca)


@compiled
def clear_away_dead(community: Community, size: int) -> None:
    """Move the living from the end of the first `size` places into those of the dead."""
    cells, species, holders, abundances = community
    for place in range(abundances.sum()):
        while species[place] == DEAD:
            size -= 1
            if species[size] != DEAD:
                cells[place], species[place], holders[cells[size]] = (
                    cells[size],
                    species[size],
                    place,
                )


@compiled
def modify(community: Community, field: Field, rules: Rules) -> None:
    modifiers = np.empty(community.abundances[C] + 1, np.uint32)
    found = np.uint64(0)
    for place in range(community.abundances.sum()):
        modifiers[found] = community.cells[place]
        found += np.uint64(community.species[place] == C)
    fade(field, rules.speed)
    lay_down(field, modifiers[:found], rules.speed * rules.scaled_strength)
