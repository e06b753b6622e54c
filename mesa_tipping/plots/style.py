"""The look that all figures share."""

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
PURPLE, ORANGE, SKY, GREY = "#CC79A7", "#E69F00", "#56B4E9", "#666666"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY)

_SETTINGS: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.5,
}


class _NotebookFigure(Figure):
    """A figure that shows in a notebook, though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self)


def house_style() -> AbstractContextManager[None]:
    """Draw inside this. `plot` and the studies enter it."""
    return matplotlib.rc_context(_SETTINGS)


def as_text(name: object) -> str:
    """A user's name, made safe for a label: matplotlib would read `$...$` as a formula."""
    return str(name).replace("$", r"\$")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def panels(
    rows: int = 1, columns: int = 1, *, width: float = 8, height: float | None = None, **shared: Any
) -> tuple[Figure, list[Any]]:
    """A figure, and its axes row by row. `shared` is `sharex` or `sharey`."""
    figure = _NotebookFigure(figsize=(width, height or 1.2 + 2.4 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    return figure, axes


def png_bytes(figure: Figure, dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()
