"""How often early warnings err.

python -m benchmarks.warning_error_rates [time] [indicators] [steps] [parameter] [space] [--cases N]
"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import mesa_tipping as mt
from benchmarks.synthetic_series import (
    QUASI_CYCLE,
    Array,
    autoregressive,
    slowing_down,
    smooth_field,
)

Case = Callable[[np.random.Generator], Any]
SIDE = 32


def alarm_rates(case: Case, count: int, seed: int = 0) -> pd.Series:
    """How often each indicator's own p-value is at most 5%, and how often the verdict warns."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(count):
        result = case(rng)
        rows.append({**(result.trends["p_value"] <= 0.05), "verdict": result.warns})
    return pd.DataFrame(rows).mean()


def in_time(source: Case, **options: Any) -> Case:
    return lambda rng: mt.early_warnings(source(rng), rng=rng, **options)


def across_runs(source: Case, **options: Any) -> Case:
    return lambda rng: mt.ensemble_warnings(source(rng), rng=rng, **options)


def in_space(source: Case) -> Case:
    return lambda rng: mt.spatial_warnings(source(rng), torus=True, permutations=0, rng=rng)


def noise(coefficients: Any, shape: Any) -> Case:
    return partial(autoregressive, coefficients, shape)


def mixed(rng: np.random.Generator) -> Array:
    """Three series, a column each, that share one slow and two fast modes."""
    modes = np.array([autoregressive(memory, 200, rng) for memory in (0.9, 0.5, 0)])
    return modes.T @ rng.standard_normal((3, 3))


def common_start(memory: float, runs: int, rng: np.random.Generator) -> Array:
    """Runs that all start at one place, far from where they settle."""
    values = autoregressive(memory, (runs, 300), rng)
    return values + (20 - values[:, :1]) * memory ** np.arange(300)


def swept(memories: Sequence[float], runs: int, rng: np.random.Generator) -> pd.DataFrame:
    """The table of a sweep whose mean rises with the parameter, whatever its memory does."""
    values = [at + autoregressive(memory, (runs, 100), rng) for at, memory in enumerate(memories)]
    places = [range(len(memories)), range(runs), range(100)]
    index = pd.MultiIndex.from_product(places, names=["x", "replicate", "step"])
    return pd.DataFrame({"value": np.ravel(values)}, index).reset_index()


def lattices(reaches: Sequence[float], memory: float, rng: np.random.Generator) -> Array:
    """Snapshots of a field, each with a correlation of `memory` with the one before."""
    fields = np.array([smooth_field(reach, SIDE, rng) for reach in reaches])
    for before, field in pairwise(fields):
        field[:] = memory * before + np.sqrt(1 - memory**2) * field
    return fields


def along(memories: Sequence[float], runs: int) -> Case:
    return across_runs(partial(swept, memories, runs), parameter="x")


SPECTRAL = ["dfa", "spectral_ratio", "spectral_peak"]
CYCLES = ["amplitude", "period", "trough"]
JOINT = [
    "leading_eigenvalue",
    "leading_autocorrelation",
    "maf_autocorrelation",
    "cross_correlation",
]
RISING = partial(slowing_down, 0.3, 0.95, 1000)
SECTIONS: dict[str, dict[str, Case]] = {
    "time": {
        **{f"AR(1), φ = {phi}": in_time(noise(phi, 500)) for phi in (0, 0.5, 0.8, 0.9, 0.95)},
        "AR(2) quasi-cycle": in_time(noise(QUASI_CYCLE, 500)),
        "φ = 0.9, 100 points": in_time(noise(0.9, 100)),
        "φ = 0.9, random phases": in_time(noise(0.9, 500), null="phase"),
        "φ = 0.5, log-normal": in_time(lambda rng: np.exp(0.5 * autoregressive(0.5, 500, rng))),
        "power: φ from 0.3 to 0.95, 1000 points": in_time(RISING),
        "power: the same in 200 points": in_time(partial(slowing_down, 0.3, 0.95, 200)),
    },
    "indicators": {
        "φ = 0.9": in_time(noise(0.9, 200), indicators=SPECTRAL, surrogates=99),
        "quasi-cycle": in_time(noise(QUASI_CYCLE, 300), indicators=CYCLES, surrogates=99),
        "three mixed series": in_time(mixed, indicators=JOINT, surrogates=99),
    },
    "steps": {
        "φ = 0, 20 runs": across_runs(noise(0, (20, 300))),
        "φ = 0.95, 20 runs": across_runs(noise(0.95, (20, 300))),
        "φ = 0.8, 6 runs": across_runs(noise(0.8, (6, 300))),
        "quasi-cycle, 20 runs": across_runs(noise(QUASI_CYCLE, (20, 300))),
        "log-normal, 20 runs": across_runs(lambda rng: np.exp(0.5 * noise(0.5, (20, 300))(rng))),
        "φ = 0.95, 50 runs from one start": across_runs(partial(common_start, 0.95, 50)),
        "power: φ from 0.3 to 0.5, 10 runs": across_runs(
            partial(slowing_down, 0.3, 0.5, (10, 300))
        ),
        "power: φ from 0.3 to 0.5, 50 runs": across_runs(
            partial(slowing_down, 0.3, 0.5, (50, 300))
        ),
    },
    "parameter": {
        "φ = 0.5, 7 values, 3 runs": along([0.5] * 7, 3),
        "φ = 0.95, 12 values, 10 runs": along([0.95] * 12, 10),
        "power: φ from 0.3 to 0.95, 7 values, 3 runs": along(np.linspace(0.3, 0.95, 7), 3),
        "power: φ from 0.3 to 0.5, 12 values, 10 runs": along(np.linspace(0.3, 0.5, 12), 10),
    },
    "space": {
        **{
            f"{count} snapshots, correlation {memory}": in_space(
                partial(lattices, [2] * count, memory)
            )
            for count, memory in ((8, 0), (13, 0), (13, 0.7), (13, 0.95), (40, 0.7), (40, 0.95))
        },
        "13 snapshots of presence, correlation 0.9": in_space(
            lambda rng: lattices([2] * 13, 0.9, rng) > 0
        ),
        **{
            f"power: reach from 1 to 2, {count} snapshots": in_space(
                partial(lattices, np.linspace(1, 2, count), 0)
            )
            for count in (8, 13)
        },
    },
}


def pattern_rates(reach: float, count: int, seed: int = 0) -> pd.Series:
    """How often one lattice of presence and absence stands out from its shuffled cells."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(count):
        result = mt.spatial_warnings(smooth_field(reach, SIDE, rng) > 0, block=2, rng=rng)
        rows.append(result.structure["p_value"].droplevel(0) <= 0.05)
    return pd.DataFrame(rows).mean()


def _print_row(name: str, rates: pd.Series, *, first: bool) -> None:
    if first:
        print(f"\n| | {' | '.join(rates.index)} |\n|{'---|' * (1 + len(rates))}")
    print(f"| {name} | {' | '.join(f'{each:.1%}' for each in rates)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--cases", type=int, default=500)
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no section called {', '.join(sorted(unknown))}")
    for section in given.sections or SECTIONS:
        print(f"\n{section}: alarms at the 5% level, of {given.cases} cases each.")
        for seed, (name, case) in enumerate(SECTIONS[section].items()):
            _print_row(
                name,
                alarm_rates(case, given.cases, seed),
                first=not seed or section == "indicators",
            )
        for reach in (0, 0.5) if section == "space" else ():
            name = f"power: reach {reach}" if reach else "independent cells"
            _print_row(name, pattern_rates(reach, given.cases), first=not reach)


if __name__ == "__main__":
    main()
