"""The resource-based model's fast engine against its agents."""

from collections.abc import Iterator
from functools import partial

from benchmarks.engines import engine_ratio
from benchmarks.harness import Comparison, cpu_seconds
from mesa_tipping.models import ResourcePredatorPrey

_RUNS = 100


def measure() -> Iterator[Comparison]:
    yield engine_ratio(
        "resource model, lasting cycles (refuge 80): fast engine against agents",
        ResourcePredatorPrey,
        {"refuge": 80},
        steps={"agents": 1000, "fast": 100_000},
        at_least=100,
    )
    agents, fast = (cpu_seconds(partial(_published_runs, each)) for each in ("agents", "fast"))
    yield Comparison(
        "resource model as published: whole runs of some 25 cycles, building the model included",
        agents / fast,
        f"agents {agents / _RUNS * 1e3:.2f} ms a run, fast {fast / _RUNS * 1e3:.2f} ms",
    )


def _published_runs(engine: str) -> None:
    for seed in range(_RUNS):
        ResourcePredatorPrey(engine=engine, rng=seed).advance(250)
