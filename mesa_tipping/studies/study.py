"""What a study is given and what it gives back."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from mesa_tipping.base.seeds import child_seed
from mesa_tipping.report.page import Section
from mesa_tipping.studies.claims import Claim

Size = TypeVar("Size")


@dataclass(frozen=True)
class Plan:
    """How large a study is to be, and where it runs. `workers` is as in `sweep`."""

    full: bool = False
    seed: int = 0
    workers: Any = None
    progress: bool = False

    def size(self, default: Size, full: Size) -> Size:
        return full if self.full else default

    def seed_for(self, experiment: str) -> int:
        """Each experiment has its own stream, so that adding one changes no other."""
        return child_seed(self.seed, zlib.crc32(experiment.encode()))

    def running(self, experiment: str) -> dict[str, Any]:
        """The arguments `rng`, `workers` and `progress` for one experiment."""
        return {
            "rng": self.seed_for(experiment),
            "workers": self.workers,
            "progress": self.progress,
        }


@dataclass(frozen=True)
class Findings:
    """One part of a study. `headline` is printed in the terminal."""

    sections: Sequence[Section]
    claims: Sequence[Claim]
    headline: str = ""


@dataclass(frozen=True)
class Study:
    """A study's package names one of these `STUDY`.

    Attributes:
        source: The paper, as it is cited.
        run: Does the work.
        full_core_minutes: About how long the full study takes on one core.
    """

    title: str
    source: str
    run: Callable[[Plan], Sequence[Findings]]
    full_core_minutes: float
