"""A model's fast engine timed against its agents."""

from functools import partial
from typing import Any

from benchmarks.harness import Comparison, cpu_seconds


def engine_ratio(
    name: str, model: Any, parameters: dict[str, Any], *, steps: dict[str, int], at_least: float
) -> Comparison:
    """Processor time a step, DataCollector included, once a run is under way.

    `steps` is how many each engine is timed over.
    """
    seconds = {}
    for engine, count in steps.items():
        run = model(engine=engine, rng=1, **parameters)
        run.advance(count)
        seconds[engine] = cpu_seconds(partial(run.advance, count)) / count
        if not run.running:
            raise RuntimeError(f"{name}: the run ended early, as {run.stop_reason}.")
    detail = ", ".join(f"{engine} {each * 1e6:,.1f} µs a step" for engine, each in seconds.items())
    return Comparison(name, seconds["agents"] / seconds["fast"], detail, at_least=at_least)
