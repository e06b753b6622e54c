"""Monte Carlo SSA: whether a series oscillates more than noise would."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mesa_tipping.base.checks import one_of
from mesa_tipping.base.results import Result
from mesa_tipping.base.seeds import Rng, as_seed, child_seed
from mesa_tipping.signals.autocovariance import (
    Array,
    block_sizes,
    lagged_products,
    red_noise,
    red_noise_memory,
)
from mesa_tipping.signals.inputs import as_record
from mesa_tipping.signals.oscillation import detect_oscillation
from mesa_tipping.signals.significance import checked_test_size
from mesa_tipping.signals.ssa import Ssa, autocovariances, decompose

NULLS = ("red", "white")


@dataclass(frozen=True, repr=False, eq=False)
class McSsa(Result):
    """One calibrated verdict, and the classical test of each component.

    Attributes:
        oscillates: Whether `p_value` is at most `alpha`.
        p_value: Allows for the search over all periods. It is 1 where the series departs from
            noise but not by oscillating, as a step does; `notes` then says why.
        period: The oscillation's period in `unit`; NaN if there is none.
        amplitude: That of a sine with the variance found around that period; NaN likewise.
        leading_share: The first component's share of the variance.
        table: The classical test, a row a component: `eigenvalue`, `share`, `period`, the noise's
            `alpha` and 1 - `alpha` quantiles `low` and `high`, `p_value`, `significant`.
        significant_pairs: The oscillatory pairs whose members both pass the classical test,
            strongest first. Pure noise often has some: only `oscillates` is calibrated.
        memory: The AR(1) coefficient of the classical test's noise.
        ssa: The decomposition, with `eofs`, `pairs` and `reconstruct`.
    """

    oscillates: bool
    p_value: float
    period: float
    amplitude: float
    leading_share: float
    table: pd.DataFrame
    significant_pairs: pd.DataFrame
    memory: float
    window: int
    null: str
    surrogates: int
    alpha: float
    seed: int
    unit: str
    notes: tuple[str, ...]
    _ssa: Ssa

    @property
    def ssa(self) -> Ssa:
        return self._ssa

    def summary(self) -> str:
        name = self.ssa.series.name
        test = f"p = {self.p_value:.3g} against {self.null} noise, window {self.window}"
        if self.oscillates:
            found = (
                f"{name} oscillates, with a period of {self.period:.4g} {self.unit} and an "
                f"amplitude of about {self.amplitude:.3g} ({test})."
            )
        else:
            found = f"No oscillation was found in {name} ({test})."
        return "\n".join([found, *self.notes])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Leading components, each tested alone (not a verdict)": self.table.head(6)}


def mcssa(
    data: Any,
    *,
    window: float | None = None,
    surrogates: int = 199,
    null: str = "red",
    alpha: float = 0.05,
    rng: Rng = None,
    reporter: Any = None,
    time: Any = None,
    order: str | None = None,
    gaps: str | None = None,
    burn_in: float | None = None,
    until: Any = None,
    parameters: Mapping[str, Any] | None = None,
    replicate: int | None = None,
) -> McSsa:
    """Test whether a series oscillates, by Monte Carlo singular spectrum analysis.

    Args:
        data: An array, Series, DataFrame, DataCollector, model, or the runs of a sweep.
        window: The lags M, as a count or a fraction of the series, at most half of it. Periods
            from 2 samples to 1.5 M are searched. Default: a fifth of the series, up to 500.
        surrogates: How many noise series to compare with. The least p-value is one over this + 1.
        null: "red" for AR(1) noise fitted to the series, or "white".
        alpha: The accepted rate of false alarms.
        rng: The seed, or a NumPy generator.
        reporter: The column or reporter to analyse, if there are several.
        time, order, gaps, burn_in, until, parameters, replicate: As in `early_warnings`.

    Example:
        >>> result = mcssa(np.sin(np.arange(300) / 2), rng=1)
        >>> result.oscillates, round(result.period, 2)
        (True, 12.57)
    """
    red = one_of("null", null, NULLS) == "red"
    surrogates, alpha = checked_test_size(surrogates, alpha)
    seed = as_seed(rng)
    where = {"time": time, "parameters": parameters, "replicate": replicate}
    record = as_record(
        data, reporter, single=True, order=order, gaps=gaps, burn_in=burn_in, until=until, **where
    )
    parts = decompose(record, window, "toeplitz")
    values = parts.series.to_numpy()
    [verdict] = detect_oscillation(
        values, [parts.window], seed=seed, surrogates=surrogates, alpha=alpha, red=red
    )
    memory = red_noise_memory(values - values.mean(), removed=1) if red else 0.0
    table = _classical_test(parts, _noise_spectra(parts, memory, surrogates, seed), alpha)
    passed = table["significant"].to_numpy()
    pairs = parts.pairs[passed[parts.pairs["first"]] & passed[parts.pairs["second"]]]
    notes = record.notes
    if verdict.rejected_because:
        notes += (f"It is not plain {null} noise either, but {verdict.rejected_because}.",)
    return McSsa(
        oscillates=verdict.oscillates,
        p_value=verdict.p_value,
        period=verdict.period * record.step,
        amplitude=verdict.amplitude,
        leading_share=parts.leading_share,
        table=table,
        significant_pairs=pairs.reset_index(drop=True),
        memory=memory,
        window=parts.window,
        null=null,
        surrogates=surrogates,
        alpha=alpha,
        seed=seed,
        unit=record.unit,
        notes=notes,
        _ssa=parts,
    )


def _noise_spectra(parts: Ssa, memory: float, surrogates: int, seed: int) -> Array:
    """The variance of each surrogate (row) along each of the data's EOFs.

    For a Toeplitz covariance, e'Ce is the autocovariances times e's own lagged products.
    """
    weights = lagged_products(parts.eofs.T, parts.window)
    weights[:, 1:] *= 2
    generator, length = np.random.default_rng(child_seed(seed, 0)), len(parts.series)
    blocks = []
    for count in block_sizes(surrogates, length):
        noise = red_noise(memory, length, count, generator).T
        blocks.append(autocovariances(noise - noise.mean(axis=1, keepdims=True), parts.window))
    covariances = np.concatenate(blocks)
    # The noise has the data's variance on average, each series being measured about its mean.
    return covariances @ weights.T * (parts.eigenvalues.mean() / covariances[:, 0].mean())


def _classical_test(parts: Ssa, spectra: Array, alpha: float) -> pd.DataFrame:
    p_values = (1 + (spectra >= parts.eigenvalues).sum(axis=0)) / (1 + len(spectra))
    ordered, allowed = np.sort(spectra, axis=0), int(alpha * (len(spectra) + 1) + 1e-9)
    return parts.table.assign(
        low=ordered[allowed - 1],
        high=ordered[-allowed],
        p_value=p_values,
        significant=p_values <= alpha,
    )
