"""The lattice, a pixel a cell. The browser enlarges it."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray
from PIL import Image

from mesa_tipping.plots.style import colour
from mesa_tipping.ui.panels.chart import png_address, short
from mesa_tipping.ui.panels.layers import layers_of
from mesa_tipping.ui.panels.panel import Frame, NotYet, Panel

_EMPTY, _GROUND = "#f2f2ee", "#dde5d5"
_MAX_PIXELS = 600  # along an edge; a larger lattice is thinned
_SPARSE = 0.25  # of the cells
_SHADES = 64
_FIELD_COLOURS = [to_hex(c) for c in matplotlib.colormaps["cividis"](np.linspace(0, 1, _SHADES))]
_GREYS = [to_hex((each,) * 3) for each in np.linspace(0.97, 0.55, _SHADES)]


class Lattice(Panel):
    title = "Lattice"

    def __init__(self, model: Any, group_by: str | None = None) -> None:
        super().__init__(model)
        self.group_by = group_by
        self._order: dict[str, int] = {}  # so that a group keeps its colour when another dies out
        self._has_ground: bool | None = None
        self._is_light_on_top: bool | None = None

    def draw(self) -> Frame:
        layers = layers_of(self.model, self.group_by)
        if not layers.counts and not layers.fields:
            raise NotYet("There is nothing to draw: this needs agents on a grid, or `layers()`.")
        fields = {name: values.astype(float) for name, values in layers.fields.items()}
        pictures, legend = [], list[dict[str, str]]()
        if layers.counts:
            cells, colours, legend = self._occupants(layers.counts)
            if self._has_ground is None:
                self._has_ground = len(fields) == 1 and bool(np.mean(cells > 0) < _SPARSE)
            if self._has_ground and fields:  # a few agents are best seen on their field
                name, values = fields.popitem()
                greys = self._greys(values)
                cells = np.where(cells > 0, cells, len(colours) + _levels(values, len(greys)))
                colours += greys
                legend.append(_scale(name, values, greys))
            pictures.append(_picture(cells, colours, ", ".join(layers.counts)))
        for name, values in fields.items():
            pictures.append(_picture(_levels(values, _SHADES), _FIELD_COLOURS, name))
            legend.append(_scale(name, values, _FIELD_COLOURS))
        across, up = next(iter((layers.counts | layers.fields).values())).shape
        return Frame(pictures, [], legend, f"{across} × {up} cells; x runs right, and y up.")

    def _occupants(self, counts: dict[str, NDArray[Any]]) -> tuple[Any, list[str], list[Any]]:
        """Each cell in the colour of the last group in it. A group on every cell is the ground."""
        cells = np.zeros(next(iter(counts.values())).shape, np.uint8)
        colours, legend = [_EMPTY], []
        for name, count in counts.items():
            if len(counts) > 1 and name not in self._order and count.all():
                shade = colours[0] = _GROUND
            else:
                shade = colour(self._order.setdefault(name, len(self._order)))
                cells[count > 0] = len(colours)
                colours.append(shade)
            legend.append({"label": f"{name}: {int(count.sum()):,}", "colour": shade})
        return cells, colours, legend

    def _greys(self, values: NDArray[np.float64]) -> list[str]:
        """Light at the end where most of the field lay when it first varied."""
        levels = _levels(values, _SHADES)
        if self._is_light_on_top is None and levels.any():
            self._is_light_on_top = bool(levels.mean() > _SHADES / 2)
        return _GREYS[::-1] if self._is_light_on_top else _GREYS


def _range(values: NDArray[np.float64]) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (finite.min(), finite.max()) if finite.size else (np.nan, np.nan)


def _levels(values: NDArray[np.float64], count: int) -> NDArray[np.uint8]:
    low, high = _range(values)
    shares = np.nan_to_num((values - low) / ((high - low) or 1)).clip(0, 1)
    return ((count - 1) * shares).astype(np.uint8)


def _scale(name: str, values: NDArray[np.float64], colours: list[str]) -> dict[str, str]:
    low, high = _range(values)
    gradient = f"linear-gradient(to right, {', '.join(colours[::9])})"
    return {"label": f"{name}: {short(low)} to {short(high)}", "colour": gradient}


def _picture(cells: NDArray[np.uint8], colours: list[str], name: str) -> dict[str, Any]:
    every = -(-max(cells.shape) // _MAX_PIXELS)
    image = Image.fromarray(np.ascontiguousarray(cells[::every, ::every].T[::-1]))
    image.putpalette(bytes.fromhex("".join(colours).replace("#", "")))
    return {"image": png_address(image), "alt": f"Lattice of {name}"}
