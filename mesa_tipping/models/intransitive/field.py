"""The modification field, and a way to keep it that costs next to nothing a step.

The field m is linear in the past positions of species C, and is read only where A meets B, about
twice a step. So the fast engine keeps a trace of those positions that fades in time, and sums it
over a box only at a meeting:

    m = 1 + scale * (settled + the sum of the trace over the box)

Fading shrinks `scale` alone, and later positions are added with ever larger weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.jit import compiled, inlined

_STRIP = 8
# At speed 1 the past is multiplied by this, not by 0: it is lost in rounding all the same, and
# the trace need not be cleared at every step.
_LEAST_KEPT = 2.0**-64
_LEAST_SCALE = 2.0**-800
_NEGLIGIBLE = 2.0**-100


class Field(NamedTuple):
    """See the module's docstring.

    Attributes:
        strips: The sums of `trace` over eight rows at a time, which make a wide box cheap.
        total: The sum of `trace`, which is all that a box as wide as the torus needs.
        settled: What was laid down under earlier radii, already summed over their boxes.
    """

    trace: NDArray[np.float64]
    strips: NDArray[np.float64]
    total: NDArray[np.float64]
    settled: NDArray[np.float64]
    scale: NDArray[np.float64]


def scaled_strength(strength: float, radius: int) -> float:
    """What one C adds to each cell in its reach, so that its total is the same at any radius."""
    return strength * 9 / (2 * radius + 1) ** 2


def box_width(radius: int, side: int) -> int:
    """A box wider than the torus holds each cell once."""
    return min(2 * radius + 1, side)


def box_sums(values: NDArray[np.float64], radius: int) -> NDArray[np.float64]:
    """For each cell of a square torus, the sum of `values` over the cells within `radius`."""
    from scipy.ndimage import uniform_filter

    width = box_width(radius, len(values))
    return uniform_filter(values, width, mode="wrap") * width**2


def unmodified(side: int) -> Field:
    return Field(
        trace=np.zeros((side, side)),
        strips=np.zeros((side // _STRIP + 1, side)),
        total=np.zeros(1),
        settled=np.zeros((side, side)),
        scale=np.ones(1),
    )


def everywhere(field: Field, radius: int) -> NDArray[np.float64]:
    return 1 + field.scale * (field.settled + box_sums(field.trace, radius))


def settle(field: Field, radius: int) -> None:
    """Spread the trace over `radius` for good, before another radius takes over."""
    field.settled[:] += box_sums(field.trace, radius)
    field.trace[:] = field.strips[:] = field.total[:] = 0


@compiled
def value_at(field: Field, cell: int, width: int) -> float:
    """The modification of one cell, for a box of this width."""
    side = len(field.trace)
    row, column = cell // side, cell % side
    settled = field.settled[row, column]
    if width == side:
        return 1 + field.scale[0] * (settled + field.total[0])
    row, left = (row - width // 2) % side, (column - width // 2) % side
    # Adding whole rows to these sums vectorises, which one running total would not.
    sums = np.zeros(width)
    before_edge = min(width, side - left)
    rows_left = width
    while rows_left:
        whole_strip = row % _STRIP == 0 and min(rows_left, side - row) >= _STRIP
        line = field.strips[row // _STRIP] if whole_strip else field.trace[row]
        _add(line[left:], sums[:before_edge])
        _add(line, sums[before_edge:])
        rows = _STRIP if whole_strip else 1
        row, rows_left = (row + rows) % side, rows_left - rows
    return 1 + field.scale[0] * (settled + sums.sum())


@inlined
def fade(field: Field, speed: float) -> None:
    field.scale[0] *= max(1 - speed, _LEAST_KEPT)
    if field.scale[0] < _LEAST_SCALE:
        _fold(field.trace.ravel(), field.scale[0])
        _fold(field.strips.ravel(), field.scale[0])
        _fold(field.total, field.scale[0])
        _fold(field.settled.ravel(), field.scale[0])
        field.scale[0] = 1


@inlined
def lay_down(field: Field, cells: NDArray[np.uint32], amount: float) -> None:
    """Raise the modification by `amount` in the box around each of `cells`."""
    weight, side = amount / field.scale[0], np.uint32(len(field.trace))
    field.total[0] += weight * len(cells)
    for index in range(len(cells)):
        row = np.uint32(cells[index] // side)
        column = np.uint32(cells[index] - row * side)
        field.trace[row, column] += weight
        field.strips[np.uint32(row // _STRIP), column] += weight


@inlined
def _add(values: NDArray[np.float64], sums: NDArray[np.float64]) -> None:
    for index in range(len(sums)):
        sums[index] += values[index]


@inlined
def _fold(values: NDArray[np.float64], scale: float) -> None:
    # What is negligible goes to zero, since subnormal numbers are slow.
    least = _NEGLIGIBLE / scale
    for index in range(len(values)):
        values[index] = (values[index] if abs(values[index]) > least else 0.0) * scale
