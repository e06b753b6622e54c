"""Agreement with other libraries, which the `bench` extra installs."""

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

import mesa_tipping as mt
from benchmarks.synthetic_series import autoregressive, sine, slowing_down


@pytest.mark.parametrize(
    ("method", "kind"), [("toeplitz", "vg_covariance"), ("trajectory", "bk_trajectory")]
)
def test_the_decomposition_is_ssalibs(rng, method, kind):
    ssalib = pytest.importorskip("ssalib")
    values = sine(12, 600, rng) + autoregressive(0.7, 600, rng)
    values = (values - values.mean()) / values.std()
    ours = mt.ssa(values, window=120, method=method)
    theirs = ssalib.SingularSpectrumAnalysis(values, window=120, svd_matrix_kind=kind)
    theirs.decompose()
    # ssalib ranks the same EOFs by the trajectory's length along each, which it reports.
    lengths = np.linalg.norm(sliding_window_view(values, 120) @ ours.eofs, axis=0)
    order = np.argsort(-lengths)
    assert_allclose(lengths[order], theirs.s_, rtol=1e-8)
    assert_allclose(np.abs((ours.eofs[:, order] * theirs.u_).sum(axis=0)), 1, rtol=1e-8)
    assert_allclose(ours.reconstruct(order[[0, 1, 4]]), theirs[[0, 1, 4]], atol=1e-8)
    if method == "toeplitz":
        assert_allclose(ours.eigenvalues, np.linalg.eigvalsh(theirs.svd_matrix)[::-1], rtol=1e-8)


@pytest.mark.parametrize("detrend", ["Gaussian", "Lowess", None])
def test_the_indicators_are_ewstools(rng, detrend):
    ewstools = pytest.importorskip("ewstools")
    series = pd.Series(slowing_down(0.3, 0.9, 203, rng) + np.linspace(20, 10, 203))
    theirs = ewstools.TimeSeries(series)
    if detrend:
        theirs.detrend(detrend)
    for name in ("var", "std", "cv", "auto", "skew", "kurt", "dfa", "spectrum", "smax"):
        getattr(theirs, f"compute_{name}")()
    theirs.compute_auto(lag=3)
    theirs.compute_ktau()
    same = {
        "variance": "variance",
        "std": "standard_deviation",
        "cv": "coefficient_of_variation",
        "ac1": "autocorrelation",
        "ac3": "autocorrelation_3",
        "skew": "skewness",
        "kurtosis": "kurtosis",
        "dfa": "dfa",
    }
    names = {**same, "smax": "spectral_peak"}
    ours = mt.early_warnings(
        series, detrend=detrend and detrend.lower(), indicators=names, surrogates=0
    )
    assert_allclose(ours.indicators[list(same)], theirs.ews[list(same)], rtol=0, atol=1e-8)
    taus = [theirs.ktau[name] for name in same]
    assert_allclose(ours.trends["tau"][list(same)], taus, rtol=0, atol=1e-8)
    peaks = theirs.ews_spec["smax"]
    assert_allclose(ours.indicators["smax"][peaks.index], peaks, rtol=0, atol=1e-8)


def test_the_leading_eigenvalue_is_ewstools(rng):
    ewstools = pytest.importorskip("ewstools")
    table = pd.DataFrame(autoregressive(0.6, (3, 200), rng).cumsum(axis=0).T, columns=list("abc"))
    theirs = ewstools.core.MultiTimeSeries(table.copy())
    theirs.detrend()
    theirs.compute_covar(leading_eval=True)
    ours = mt.early_warnings(table, indicators="leading_eigenvalue", surrogates=0).indicators
    assert_allclose(ours["leading_eigenvalue"], theirs.ews["covar_leading_eval"], rtol=0, atol=1e-8)
