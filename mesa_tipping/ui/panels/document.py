"""The model's ODD description."""

from functools import cached_property

from mesa_tipping.odd.document import odd_document
from mesa_tipping.ui.panels.panel import Frame, Panel


class Document(Panel):
    title = "ODD description"

    def draw(self) -> Frame:
        return self._frame

    @cached_property
    def _frame(self) -> Frame:
        return Frame(html=odd_document(self.model)._repr_html_())
