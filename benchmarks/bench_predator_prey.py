"""The fast predator-prey engine against the agents, against NumPy, and on a large lattice."""

import time
from collections.abc import Iterator

from benchmarks.harness import Comparison
from benchmarks.numpy_predator_prey import NumpyPredatorPrey
from mesa_tipping.models import PredatorPrey

REPEATS = 3


def measure() -> Iterator[Comparison]:
    fast = _engine_cost("fast", side=100, warm_up=200, steps=3000)
    # Mesa's cells remember their neighbourhoods, so its first steps would flatter the ratio.
    agents = _engine_cost("agents", side=100, warm_up=100, steps=30)
    large = _engine_cost("fast", side=1000, warm_up=100, steps=40)
    arrays = _numpy_cost(warm_up=200, steps=1000)

    def detail(other: float) -> str:
        return f"{other * 1e9:,.1f} against {fast * 1e9:.1f} ns an agent-step"

    yield Comparison("agents over fast engine", agents / fast, detail(agents), at_least=1000)
    yield Comparison("plain NumPy over fast engine", arrays / fast, detail(arrays))
    yield Comparison("1000 x 1000 over 100 x 100", large / fast, detail(large), at_most=3)


def _engine_cost(engine: str, side: int, warm_up: int, steps: int) -> float:
    """Processor seconds for one agent's step, at κ = 0.5 and the paper's starting densities."""
    scale = (side // 100) ** 2
    start = {"side": side, "initial_prey": 4000 * scale, "initial_predators": 500 * scale}
    model = PredatorPrey(conversion_rate=0.5, engine=engine, rng=1, **start)
    model.advance(warm_up)
    costs = []
    for _ in range(REPEATS):
        began = time.process_time()
        model.advance(steps)
        seconds = time.process_time() - began
        rows = model.datacollector.model_vars
        costs.append(seconds / (sum(rows["prey"][-steps:]) + sum(rows["predators"][-steps:])))
    return min(costs)


def _numpy_cost(warm_up: int, steps: int) -> float:
    model = NumpyPredatorPrey()
    for _ in range(warm_up):
        model.step()
    costs = []
    for _ in range(REPEATS):
        began, agent_steps = time.process_time(), 0
        for _ in range(steps):
            model.step()
            agent_steps += len(model.prey) + len(model.predators)
        costs.append((time.process_time() - began) / agent_steps)
    return min(costs)
