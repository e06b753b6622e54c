"""The lattice, a pixel a cell. The browser enlarges it."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex, to_rgb
from numpy.typing import NDArray
from PIL import Image

from mesa_tipping.plots.style import colour
from mesa_tipping.ui.panels.chart import png_address, short
from mesa_tipping.ui.panels.layers import layers_of
from mesa_tipping.ui.panels.panel import Frame, NotYet, Panel

_EMPTY, _GROUND = "#f2f2ee", "#dde5d5"
_MAX_PIXELS = 600  # along an edge; a larger lattice is thinned
_FIELD_COLOURS = matplotlib.colormaps["cividis"](np.linspace(0, 1, 256))[:, :3]
_FIELD_PALETTE = (255 * _FIELD_COLOURS).astype(np.uint8).tobytes()
_FIELD_SCALE = f"linear-gradient(to right, {', '.join(map(to_hex, _FIELD_COLOURS[::51]))})"


class Lattice(Panel):
    title = "Lattice"

    def __init__(self, model: Any, group_by: str | None = None) -> None:
        super().__init__(model)
        self.group_by = group_by
        self._order: dict[str, int] = {}  # so that a group keeps its colour when another dies out

    def draw(self) -> Frame:
        layers = layers_of(self.model, self.group_by)
        if not layers.counts and not layers.fields:
            raise NotYet("There is nothing to draw: this needs agents on a grid, or `layers()`.")
        pictures, legend = [], []
        if layers.counts:
            picture, legend = self._occupants(layers.counts)
            pictures.append(picture)
        for name, values in layers.fields.items():
            picture, entry = _field(name, values.astype(float))
            pictures.append(picture)
            legend.append(entry)
        across, up = next(iter((layers.counts | layers.fields).values())).shape
        return Frame(pictures, [], legend, f"{across} × {up} cells; x runs right, and y up.")

    def _occupants(self, counts: dict[str, NDArray[Any]]) -> tuple[dict[str, Any], list[Any]]:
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
        palette = bytes(round(255 * part) for each in colours for part in to_rgb(each))
        return _picture(cells, palette, ", ".join(counts)), legend


def _field(name: str, values: NDArray[np.float64]) -> tuple[dict[str, Any], dict[str, str]]:
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (np.nan, np.nan)
    shares = np.nan_to_num((values - low) / ((high - low) or 1)).clip(0, 1)
    entry = {"label": f"{name}: {short(low)} to {short(high)}", "colour": _FIELD_SCALE}
    return _picture((255 * shares).astype(np.uint8), _FIELD_PALETTE, name), entry


def _picture(cells: NDArray[np.uint8], palette: bytes, name: str) -> dict[str, Any]:
    every = -(-max(cells.shape) // _MAX_PIXELS)
    image = Image.fromarray(np.ascontiguousarray(cells[::every, ::every].T[::-1]))
    image.putpalette(palette)
    return {"image": png_address(image), "alt": f"Lattice of {name}"}
