"""The path of two reporters, with nullclines and equilibria where two equations govern them."""

from typing import Any

import contourpy
import numpy as np

from mesa_tipping.dynamics.equilibria import find_equilibria
from mesa_tipping.dynamics.system import System
from mesa_tipping.plots.style import GREY, as_text
from mesa_tipping.ui.panels.chart import INK, NOW, Chart, Mark, roomy_limits
from mesa_tipping.ui.panels.history import colour_of, main_reporters, present, recent, system_of
from mesa_tipping.ui.panels.panel import Frame, NotYet, Panel

_GRID = 101


class PhasePlane(Panel):
    title = "Phase plane"

    def __init__(self, model: Any, x: str | None, y: str | None, span: int) -> None:
        super().__init__(model)
        self.x, self.y, self.span = x, y, span
        self._box: dict[str, Any] = {}
        self._scenery: tuple[Any, list[Mark]] = (None, [])

    def draw(self) -> Frame:
        others = (name for name in main_reporters(self.model) if name not in (self.x, self.y))
        x, y = self.x or next(others, None), self.y or next(others, None)
        if x is None or y is None or x == y:
            raise NotYet("A phase plane needs two reporters that give numbers.")
        now = {name: present(self.model, name) for name in (x, y)}
        past = recent(self.model, [x, y], self.span).values
        path = {name: np.append(past[name], now[name]) for name in now}
        self._box = {name: roomy_limits(path[name], self._box.get(name)) for name in path}

        def empty_axes(axes: Any) -> None:
            axes.set(xlim=self._box[x], ylim=self._box[y], xlabel=as_text(x), ylabel=as_text(y))
            axes.locator_params(nbins=6)

        chart = self.chart(self._box, empty_axes)
        marks = [chart.line(path[x], path[y], GREY, width=2), chart.dot(now[x], now[y], NOW)]
        legend = [{"label": "now", "colour": NOW, "shape": "dot"}]
        system = system_of(self.model)
        if system is None or {x, y} != set(system.variables):
            why = "" if system is None else " Nullclines are drawn for equations in two variables."
            return Frame([chart.picture], marks, legend, f"The path of the latest steps.{why}")
        legend += [
            {"label": f"{name}′ = 0", "colour": colour_of(self.model, name), "shape": "line"}
            for name in (x, y)
        ]
        legend += [
            {"label": "stable", "colour": INK, "shape": "dot"},
            {"label": "not stable", "colour": "white", "shape": "ring"},
        ]
        key = chart, dict(system.parameters)
        if key != self._scenery[0]:
            self._scenery = key, self._nullclines_and_rests(chart, system, x, y)
        words = "On its nullcline a variable stands still. Where both do, there is an equilibrium."
        return Frame([chart.picture], [*self._scenery[1], *marks], legend, words)

    def _nullclines_and_rests(self, chart: Chart, system: System, x: str, y: str) -> list[Mark]:
        # Half a cell beyond the box, so that a nullcline along one of its edges is found too.
        shares = np.linspace(-0.5, _GRID - 0.5, _GRID + 1) / (_GRID - 1)
        ticks = [self._box[name][0] + np.ptp(self._box[name]) * shares for name in (x, y)]
        grid = dict(zip((x, y), np.meshgrid(*ticks), strict=True))
        with np.errstate(all="ignore"):
            rates = system.rhs(np.array([grid[name] for name in system.variables]))
        marks = []
        for name, rate in zip(system.variables, rates, strict=True):
            contours = contourpy.contour_generator(grid[x], grid[y], np.ma.masked_invalid(rate))
            lines: Any = contours.lines(0)
            marks += [chart.line(*line.T, colour_of(self.model, name)) for line in lines]
        for rest in find_equilibria(system, self._box):
            fill = INK if rest.stable else "white"
            marks.append(chart.dot(rest.state[x], rest.state[y], fill, radius=7, edge=INK))
        return marks
