"""`odd_document`: a model's description by the ODD protocol, made from the model itself."""

from dataclasses import dataclass
from typing import Any

import mesa

from mesa_tipping.base.errors import InputError
from mesa_tipping.odd import formats
from mesa_tipping.odd.blocks import Block, Gap, Heading, Text
from mesa_tipping.odd.constructor import constructor_of
from mesa_tipping.odd.elements import Subject, elements
from mesa_tipping.odd.model import OddModel

_PROTOCOL = (
    "This description follows the ODD protocol: Overview, Design concepts, Details "
    "(Grimm and others 2020, doi 10.18564/jasss.4259)."
)


@dataclass(frozen=True, repr=False, eq=False)
class OddDocument:
    """An ODD description. It prints as Markdown, and shows as a page in a notebook."""

    title: str
    _blocks: tuple[Block, ...]

    @property
    def missing(self) -> list[str]:
        """What the protocol asks for and the model does not say, each with how to supply it."""
        return [f"{gap.what}: {gap.remedy}" for gap in self._blocks if isinstance(gap, Gap)]

    def to_markdown(self) -> str:
        return formats.markdown(self._blocks)

    def to_html(self) -> str:
        """One page that needs no other file."""
        return formats.html(self._blocks, self.title)

    def __repr__(self) -> str:
        return self.to_markdown()

    def _repr_html_(self) -> str:
        return formats.html(self._blocks)


def odd_document(model: type[mesa.Model] | mesa.Model) -> OddDocument:
    """Describe a model by the ODD protocol (Grimm and others 2020, doi 10.18564/jasss.4259).

    An `OddModel` supplies its `description`, parameters, schedule, reporters and docstrings.
    Of a plain Mesa model, the document gives what can be read off, and marks the rest.

    Args:
        model: A class, which is built once with its defaults to see its agents and space; or a
            model. An `OddModel`'s own schedule and parameter values are then the ones described.
    """
    kind: Any = model if isinstance(model, type) else type(model)
    if not issubclass(kind, mesa.Model):
        raise InputError(f"odd_document takes a Mesa model or its class, not {model!r}.")
    constructor = constructor_of(kind)
    title = f"{kind.__name__}: ODD description"
    opening: list[Block] = [Heading(title, 1), Text(_PROTOCOL)]
    schedule, values, sample = (), {}, None
    if issubclass(kind, OddModel):
        schedule = kind._checked_schedule(None if model is kind else model.schedule)
        values = {} if model is kind else {n: vars(model)[n] for n in kind.declared_parameters()}
    try:
        # Seeded, so that the document is the same every time.
        sample = constructor.build({}, seed=0) if model is kind else model
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
        opening.append(Text(f"Only the code was read: the defaults build no model ({reason})."))
    return OddDocument(title, (*opening, *elements(Subject(kind, sample, schedule, values))))
