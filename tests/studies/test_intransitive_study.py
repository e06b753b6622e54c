import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from mesa_tipping.studies import intransitive
from mesa_tipping.studies.claims import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from mesa_tipping.studies.intransitive import abundances, oscillations
from mesa_tipping.studies.intransitive.design import FULL, SHORT
from mesa_tipping.studies.intransitive.survey import (
    BASE,
    Outcome,
    Survey,
    modified,
    pairwise,
    survey,
    vmeof,
)
from mesa_tipping.studies.reproduce import reproduce
from mesa_tipping.studies.study import Plan

BRIEF = {"burn_in": 100, "steps": 4100} | dict.fromkeys(
    ("replicates", "base_replicates", "control_replicates"), 2
)


def survey_of(*samples):
    """One setting for each sample of the measure "x"."""
    settings = [{"number": number} for number in range(len(samples))]
    return Survey(SHORT, settings, [[Outcome({"x": x}) for x in each] for each in samples])


def made_up(rule):
    """A survey in which every measure is `rule(strength)`, with a little noise."""
    rng, names = np.random.default_rng(1), ("A", "B", "C", "spread", "vmeof", "modification")
    settings = [modified(*each) for each in product(SHORT.strengths, SHORT.radii, SHORT.speeds)]
    values = [rule(each.get("strength", 0)) + rng.normal(0, 1e-3, 4) for each in [*settings, BASE]]
    outcomes = [[Outcome(dict.fromkeys(names, value)) for value in each] for each in values]
    return Survey(SHORT, [*settings, BASE], outcomes)


def verdict(claims, beginning):
    [found] = [each.verdict for each in claims if each.claim.startswith(beginning)]
    return found


def test_a_difference_of_two_settings_is_welchs():
    first, second = [1.0, 4, 2, 9], [0.0, 1, 0.5]
    runs = survey_of(first, second)
    found = runs.difference("x", runs.settings[:1], runs.settings[1:])
    expected = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert (found.low, found.high) == pytest.approx(expected)


def test_a_difference_of_several_settings_covers_the_truth_95_times_in_100():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(600):
        runs = survey_of(*rng.normal([[10], [20], [3]], [[1], [4], [2]], (3, 4)))
        found = runs.difference("x", runs.settings[:2], runs.settings[2:])
        covered += found.low <= 12 <= found.high
    assert 0.92 <= covered / 600 <= 0.98


def test_vmeof_of_a_sine_is_a_half_and_of_a_slow_swell_nearly_one():
    assert vmeof(np.sin(np.arange(600) * np.pi / 20)) == pytest.approx(0.5, abs=0.01)
    assert vmeof(np.sin(np.arange(6000) * np.pi / 1000)) > 0.95


@pytest.mark.parametrize(("slope", "expected"), [(1, REPRODUCED), (-1, NOT_REPRODUCED)])
def test_verdicts_follow_the_runs(slope, expected):
    runs = made_up(lambda strength: slope * strength)
    claims = [*oscillations.by_strength(runs, 0.8).claims, *abundances.findings(runs).claims]
    for beginning in ("Strengthening raises VMEOF", "At R = 100 weakening", "Weakening lowers C"):
        assert verdict(claims, beginning) == expected
    assert verdict(claims, "Strengthening leaves A") == NOT_REPRODUCED
    assert verdict(claims, "At ω = 0.001 the radius") == REPRODUCED


def test_runs_that_lose_a_species_are_counted_and_settle_nothing():
    design = replace(SHORT, strengths=(), coefficients=(-50,), **BRIEF)
    runs = survey(design, Plan(workers=1))
    assert runs.table()[["kept", "dropped"]].to_numpy().tolist() == [[0, 20], [2, 0]]
    assert runs.values("modification", BASE) == [1, 1]
    assert oscillations.exceeds("", runs.difference("A", [pairwise(-50)])).verdict == INCONCLUSIVE


def test_the_full_design_is_the_papers_and_holds_the_short_one():
    assert (FULL.replicates, FULL.burn_in, FULL.steps - FULL.burn_in) == (100, 10_000, 30_000)
    for values in ("strengths", "radii", "speeds", "coefficients"):
        assert set(getattr(SHORT, values)) <= set(getattr(FULL, values))


@pytest.mark.slow
def test_the_full_study_runs_at_a_small_size(tmp_path, monkeypatch):
    sobol = {"sobol_samples": 8, "sobol_replicates": 2, "sobol_burn_in": 500, "sobol_steps": 1500}
    monkeypatch.setattr(intransitive, "FULL", replace(FULL, **BRIEF, **sobol))
    reproduce(intransitive.STUDY, Plan(full=True, workers=1), tmp_path / "out")
    assert "R = 30" in (tmp_path / "out" / "claims.json").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_short_study(cli, tmp_path):
    assert cli("reproduce", "intransitive", "--out", "out").exit_code == 0
    claims = json.loads((tmp_path / "out" / "claims.json").read_text(encoding="utf-8"))
    verdicts = {each["claim"].split(":")[0]: each["verdict"] for each in claims}
    assert verdicts["Weakening raises A"] == verdicts["Strengthening raises VMEOF"] == REPRODUCED
    assert verdicts["Strengthening leaves A unchanged"] == NOT_REPRODUCED
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(f"Fig. {number}" in page for number in range(3, 9))
