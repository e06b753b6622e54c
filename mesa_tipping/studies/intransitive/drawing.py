"""What this study's figures have in common."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from mesa_tipping.plots.style import BLUE, GREEN, GREY, VERMILION, colour
from mesa_tipping.studies.intransitive.survey import BASE, Setting, Survey, modified

SPECIES_COLOURS = {"A": VERMILION, "B": GREEN, "C": BLUE}
STRENGTH_LABEL = "strength β"


def draw_means(
    axes: Any, runs: Survey, measure: str, settings: Mapping[float, Setting], **style: Any
) -> None:
    """The mean at each of the settings, which are given by their place on the x axis."""
    means = {x: mean for x in sorted(settings) if (mean := runs.mean(measure, settings[x]))}
    places, found = list(means), means.values()
    [line] = axes.plot(places, [each.value for each in found], "o-", markersize=3, **style)
    lows, highs = [each.low for each in found], [each.high for each in found]
    axes.vlines(places, lows, highs, color=line.get_color(), linewidth=1, alpha=0.5)


def along_strength(runs: Survey, radius: int, speed: float) -> dict[float, Setting]:
    return {each: modified(each, radius, speed) for each in (0, *runs.design.strengths)}


def draw_by_strength(axes: Any, runs: Survey, measure: str, radius: int) -> None:
    """A line for each speed."""
    for index, speed in enumerate(runs.design.speeds):
        settings = along_strength(runs, radius, speed)
        draw_means(axes, runs, measure, settings, color=colour(index), label=f"ω = {speed:g}")


def draw_base_band(axes: Any, runs: Survey) -> None:
    if base := runs.mean("vmeof", BASE):
        axes.axhspan(base.low, base.high, color=GREY, alpha=0.2, lw=0, label="no modification")


def legend_below(figure: Figure, axes: Any) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=7)
