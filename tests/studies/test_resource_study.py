import json

import numpy as np
import pytest

from mesa_tipping.studies.claims import NOT_REPRODUCED, REPRODUCED
from mesa_tipping.studies.resource_predator_prey import equations, published
from mesa_tipping.studies.study import Plan


@pytest.fixture(scope="module")
def lives():
    return published.lives_by_start(Plan(workers=1), replicates=20)


def verdicts(findings):
    return [claim.verdict for claim in findings.claims]


def test_a_restart_begins_with_varied_prey_and_a_uniform_start_does_not(lives):
    assert (lives[published.UNIFORM]["initial spread"] == 0).all()
    assert lives[published.RESTART]["initial spread"].mean() > 50


def test_lasting_cycles_would_be_recognised_but_not_by_their_means_alone(lives):
    def with_restarts(**columns):
        return {**lives, published.RESTART: lives[published.RESTART].assign(**columns)}

    as_published = with_restarts(cycles=5000, prey=110, predators=70)
    assert verdicts(published.cycles(as_published)) == [REPRODUCED] * 3
    assert verdicts(published.cycles(with_restarts(prey=110, predators=70))) == [NOT_REPRODUCED] * 3
    assert verdicts(published.heterogeneity(as_published))[4] == REPRODUCED
    assert verdicts(published.heterogeneity(lives))[4] == NOT_REPRODUCED


def test_the_halving_moves_the_equations_to_another_orbit_for_good():
    run = equations.course(halved=True)
    prey, predators = run["prey"], run["predators"]
    conserved = 0.006 * prey - np.log(prey) + 0.0075 * predators - 1.2 * np.log(predators)
    before, after = conserved.loc[:1], conserved.loc[1.005:]
    jump = 2.2 * np.log(2) - (0.006 * prey.loc[1] + 0.0075 * predators.loc[1]) / 2
    assert after.to_numpy() == pytest.approx(before.iloc[0] + jump, abs=1e-5)


@pytest.mark.slow
def test_the_short_study(cli, tmp_path):
    assert cli("reproduce", "resource-predator-prey", "--out", "out").exit_code == 0
    claims = json.loads((tmp_path / "out" / "claims.json").read_text(encoding="utf-8"))
    by_figure = {each["claim"].split(":")[0]: each["verdict"] for each in claims}
    assert [by_figure[f"Fig. {n}"] for n in (3, 4, 6)] == [REPRODUCED] * 3
    assert [by_figure[f"Fig. {n}"] for n in (1, 2, 5, 7)] == [NOT_REPRODUCED] * 4
    assert not any("refuge" in each["claim"] for each in claims)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Our variant with a refuge" in page
