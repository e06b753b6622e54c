"""Runs over time, as the plots of forcing and of shocks show them."""

from typing import Any

import pandas as pd

MOST_REPORTERS = 4
_SHOWN_RUNS = 10


def runs_by_setting(frame: pd.DataFrame) -> list[tuple[Any, list[pd.DataFrame]]]:
    """A few runs, by step, for each value of the first column. Replicate and step come next."""
    keys = pd.MultiIndex.from_frame(frame.iloc[:, :3])
    groups = frame.iloc[:, 3:].set_axis(keys).groupby(level=0, sort=False, dropna=False)
    return [
        (setting, [run.droplevel([0, 1]) for _, run in rows.groupby(level=1)][:_SHOWN_RUNS])
        for setting, rows in groups
    ]


def draw_runs(axes: Any, curves: list[tuple[Any, Any]], colour: str, label: str) -> None:
    """One run in full colour, and the others faintly behind it."""
    for x, y in curves[1:]:
        axes.plot(x, y, color=colour, alpha=0.2, linewidth=0.6)
    axes.plot(*curves[0], color=colour, linewidth=1.1, label=label, zorder=3)
