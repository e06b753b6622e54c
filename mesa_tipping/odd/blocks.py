"""What an ODD document is made of. All the text in these is plain text, never markup."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Text:
    """One paragraph. What stands between backticks is a name from the code."""

    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Diagram:
    """The schedule, as boxes that each hold a submodel's name and who runs it."""

    boxes: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Gap:
    """Something that the protocol asks for and the model does not say, and how to supply it."""

    what: str
    remedy: str


Block = Heading | Text | Code | Table | Diagram | Gap
