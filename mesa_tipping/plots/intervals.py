"""Estimates with their intervals, drawn alike in every experiment's figure."""

import math
from typing import Any

from mesa_tipping.plots.style import BLUE, VERMILION


def draw_estimates(
    axes: Any, x: Any, estimate: Any, low: Any, high: Any, *, colour: str = BLUE, **style: Any
) -> None:
    """Points, each on a vertical bar from `low` to `high`."""
    axes.vlines(x, low, high, color=colour, linewidth=1)
    axes.plot(x, estimate, **{"marker": "o", "markersize": 4, "linestyle": "", **style}, c=colour)


def mark_value(
    axes: Any, estimate: float, low: float, high: float, label: str, colour: str = VERMILION
) -> None:
    """A vertical line in a band from `low` to `high`, as far as each is known."""
    if math.isfinite(low) and math.isfinite(high):
        axes.axvspan(low, high, color=colour, alpha=0.18, linewidth=0)
    if math.isfinite(estimate):
        axes.axvline(estimate, color=colour, linestyle="--", linewidth=1, label=label)
