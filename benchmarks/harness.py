"""What a benchmark reports, and how it takes a time."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Comparison:
    """One figure, nearly always a ratio of two measurements from the same run."""

    name: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "x"

    def __str__(self) -> str:
        target, met = "", True
        if self.at_least is not None:
            target, met = f"at least {self.at_least:g}", self.value >= self.at_least
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g}", self.value <= self.at_most
        verdict = f" [{target}: {'met' if met else 'MISSED'}]" if target else ""
        return f"{self.name}: {self.value:.4g} {self.unit}{verdict}\n    {self.detail}".rstrip()


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` took in this process."""
    return _least(work, repeats, time.process_time)


def in_turns(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least processor time of each. They take turns, as a machine's speed drifts."""
    times = [[cpu_seconds(work, 1) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def peak_megabytes() -> float:
    """This process's most memory so far, on Linux. `getrusage` would count its parent's too."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def wall_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least time on the clock, for work that is done in other processes."""
    return _least(work, repeats, time.perf_counter)


def _least(work: Callable[[], object], repeats: int, clock: Callable[[], float]) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)
