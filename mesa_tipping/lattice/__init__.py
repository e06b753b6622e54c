"""Compiled building blocks for fast engines: random numbers, neighbours, shuffles, box sums.

Call them from functions decorated with `compiled`. A lattice is a square torus, held as a flat
array: the cell at `row` and `column` has the number `row * side + column`.
"""

from mesa_tipping.base.jit import compiled
from mesa_tipping.lattice.random import below, binomial, chance, new_stream, shuffle, uniform
from mesa_tipping.lattice.torus import block_sums, neighbour, random_walk

__all__ = [
    "below",
    "binomial",
    "block_sums",
    "chance",
    "compiled",
    "neighbour",
    "new_stream",
    "random_walk",
    "shuffle",
    "uniform",
]
