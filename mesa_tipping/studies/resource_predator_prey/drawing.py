"""The two populations in time, as nearly every figure of the paper shows them."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mesa_tipping.plots.style import BLUE, GREEN, GREY, VERMILION, panels

_LINES = {
    "prey": ("prey", BLUE),
    "predators": ("predators", VERMILION),
    "prey_resource_spread": ("standard deviation of the prey's resources", GREEN),
}


def populations(
    *runs: pd.DataFrame, spread: bool = False, halved_at: float | None = None, time: str = "cycle"
) -> Figure:
    """A panel for each run, side by side."""
    figure, axes = panels(1, len(runs), width=9, height=3.3, sharex=True, sharey=True)
    for ax, run in zip(axes, runs, strict=True):
        _draw(ax, run, spread)
        if halved_at is not None:
            ax.axvline(halved_at, color=GREY, linestyle=":", label="both populations halved")
        ax.set_xlabel(time)
    axes[0].set(ylabel="individuals; resources" if spread else "individuals", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw(axes: Any, run: pd.DataFrame, spread: bool) -> None:
    for name in _LINES if spread else ("prey", "predators"):
        label, colour = _LINES[name]
        axes.plot(
            run[name], color=colour, label=label, linewidth=0.5 if run.index[-1] > 999 else 1.3
        )
