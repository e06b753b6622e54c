import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from mesa_tipping.studies.claims import NOT_REPRODUCED, REPRODUCED
from mesa_tipping.studies.fishery import variances
from mesa_tipping.studies.fishery.simulation import approach_values, share_seen, simulate
from mesa_tipping.studies.fishery.steady_states import steady_states
from mesa_tipping.studies.study import Plan

FOLD = 0.5528062501393332
VALUES = approach_values(FOLD, [3, 4, 5, 13, 25])


def simulated(values=VALUES, longest=1500, **noise):
    settings = {"noise": 2e-6} | noise
    return simulate(Plan(workers=1), "test", settings, FOLD, values, longest=longest, replicates=4)


def test_the_steady_states_are_the_papers_but_for_a_misprinted_fold():
    findings, fold = steady_states()
    assert fold == pytest.approx(FOLD, abs=1e-12)
    (missed,) = (each for each in findings.claims if each.verdict != REPRODUCED)
    assert ("B1" in missed.claim, missed.measured) == (True, "0.4352071")


@pytest.mark.parametrize("return_times", [1e-6, 0.5, 5])
def test_a_short_run_sees_the_predicted_share_of_the_variance(return_times):
    memory = math.exp(-return_times / 200)
    shocks = np.random.default_rng(1).normal(0, math.sqrt(1 - memory**2), (3000, 200))
    seen = signal.lfilter([1], [1, -memory], shocks).var(axis=1)
    assert seen.mean() == pytest.approx(share_seen(return_times), abs=4 * stats.sem(seen))


def test_growth_is_claimed_only_where_the_noise_reaches_the_slow_mode():
    def verdicts(title, found):
        return [claim.verdict for claim in variances.growth_claims(title, found)]

    loud, silent = simulated(noise_on="mu_J"), simulated(noise_on="mu_A")
    assert verdicts(variances.JUVENILES, loud) == 5 * [REPRODUCED]
    assert verdicts(variances.ADULTS, silent) == 3 * [REPRODUCED]
    assert verdicts(variances.JUVENILES, silent)[0] == NOT_REPRODUCED
    assert verdicts(variances.ADULTS, loud)[0] == NOT_REPRODUCED

    assert variances.agreement_claim("", loud, ["J"]).verdict == REPRODUCED
    wrong = replace(loud, theory=silent.theory)
    assert variances.agreement_claim("", wrong, ["P"]).verdict == NOT_REPRODUCED


def test_runs_that_collapse_are_counted_and_left_out():
    found = simulated([0.4, VALUES[-2]], 500, noise=0.05, noise_on="mu_J")
    assert (found.collapses, found.between("J", 0, 1).index.unique().tolist()) == (4, [0.4])


@pytest.mark.slow
def test_the_whole_study(cli, tmp_path):
    assert cli("reproduce", "fishery", "--workers", 1, "--out", "out").exit_code == 0
    claims = json.loads((tmp_path / "out" / "claims.json").read_text())
    assert sum(each["verdict"] == REPRODUCED for each in claims) >= len(claims) - 5
    assert (tmp_path / "out" / "report.html").read_text().count("<img") == 5
