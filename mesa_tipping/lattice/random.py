"""Random numbers that are inlined into compiled code.

Passing a NumPy Generator into numba costs more than a whole step of a small model, and each of
its draws is a call through a pointer. A stream here is SplitMix64 (Steele, Lea and Flood 2014,
doi 10.1145/2660193.2660195), whose whole state is one integer in an array.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.jit import inlined

Stream = NDArray[np.uint64]

_NEVER = 2.0**61


def new_stream(rng: np.random.Generator) -> Stream:
    """A stream seeded from `rng`, normally `model.rng`. Call this outside compiled code."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@inlined
def bits(stream: Stream) -> np.uint64:
    """64 random bits."""
    state = stream[0] + np.uint64(0x9E3779B97F4A7C15)
    stream[0] = state
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def uniform(stream: Stream) -> float:
    """A number strictly between 0 and 1."""
    return (np.int64(bits(stream) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def chance(stream: Stream, probability: float) -> bool:
    """True with the given probability."""
    return uniform(stream) < probability


@inlined
def below(stream: Stream, limit: int) -> int:
    """A whole number from 0 to `limit - 1`."""
    return int(uniform(stream) * limit)


@inlined
def normal(stream: Stream) -> float:
    """A standard normal number."""
    return math.sqrt(-2.0 * math.log(uniform(stream))) * math.cos(2.0 * math.pi * uniform(stream))


@inlined
def gap_scale(probability: float) -> float:
    """What `gap` needs to know of a probability; work it out once, before a loop."""
    return 1.0 / math.log1p(-probability) if probability > 0 else -math.inf


@inlined
def gap(stream: Stream, scale: float) -> int:
    """How many trials fail before one succeeds, so that a rare event costs one draw, not many."""
    return int(min(math.log(uniform(stream)) * scale, _NEVER))


@inlined
def binomial(stream: Stream, trials: int, probability: float) -> int:
    """How many of the trials succeed. It costs a draw for each of the rarer outcome."""
    scale = gap_scale(min(probability, 1.0 - probability))
    rarer, trial = 0, gap(stream, scale)
    while trial < trials:
        rarer += 1
        trial += 1 + gap(stream, scale)
    return rarer if probability <= 0.5 else trials - rarer


@inlined
def shuffle(stream: Stream, items: NDArray[Any]) -> None:
    """Put a one-dimensional array in random order, in place."""
    for last in range(len(items) - 1, 0, -1):
        other = np.uint64(below(stream, last + 1))
        items[last], items[other] = items[other], items[last]
