import json

import mesa
import numpy as np
import pytest
from mesa.examples import Schelling

import mesa_tipping as mt
from mesa_tipping.models import PredatorPrey

SMALL = {"side": 8, "initial_prey": 30, "initial_predators": 5}
QUICK = {"steps": 4, "replicates": 8, "rng": 1, "workers": 1}


class Account(mt.OddModel):
    """Halving and then paying 1 settles at 2; paying and then halving settles at 1."""

    payment = mt.Parameter(1.0)
    schedule = (mt.Submodel("halve"), mt.Submodel("pay"), mt.Submodel("jitter"))

    def setup(self):
        self.money, self.noise = 0.0, 0.0

    def halve(self):
        self.money /= 2

    def pay(self):
        self.money += self.payment + self.rng.normal(0, 0.2)

    def jitter(self):
        self.noise = self.rng.exponential()

    @mt.reporter
    def balance(self):
        return self.money

    @mt.reporter
    def unrelated(self):
        return self.noise


class Diner(mesa.Agent):
    meals = 0

    def eat(self):
        self.meals += self.model.cake
        self.model.cake = 0


class Table(mt.OddModel):
    """The first to act gets the cake."""

    schedule = (mt.Submodel("bake"), mt.Submodel("eat", Diner))

    def setup(self):
        self.diners = list(Diner.create_agents(self, 5))

    def bake(self):
        self.cake = 1

    @mt.reporter
    def eldest(self):
        return self.diners[0].meals


def test_a_reordering_gives_the_closed_form_and_only_the_affected_reporter_differs():
    result = mt.compare_schedules(Account, "pay, halve, jitter", steps=60, rng=1, workers=1)
    means = result.table[result.table["measure"] == "mean"].set_index("reporter")
    assert means.loc["balance", ["declared", "value"]].tolist() == pytest.approx([2, 1], abs=0.05)
    assert means["differs"].to_dict() == {"balance": True, "unrelated": False}
    assert result.differs
    assert "changes the outcome" in result.summary()


def test_fixed_order_favours_the_eldest():
    result = mt.compare_schedules(Table, "fixed", steps=50, replicates=10, rng=1, workers=1)
    final = result.table.set_index("measure").loc["final value"]
    assert (final["value"], final["declared"]) == (50, pytest.approx(10, abs=3))
    assert result.schedules == {"declared": "bake, Diner.eat", "fixed": "bake, Diner.eat:fixed"}


def rate_of_findings(schedules, trials, parameters=None):
    results = (
        mt.compare_schedules(Account, schedules, parameters, **QUICK | {"rng": seed, "alpha": 0.1})
        for seed in range(trials)
    )
    return np.mean([result.differs for result in results])


@pytest.mark.slow
def test_false_alarms_stay_at_alpha_over_several_schedules():
    # The jitter is independent of the rest, so its place changes nothing but the random stream.
    rate = rate_of_findings(["jitter, halve, pay", "halve, jitter, pay"], 300)
    print(f"false alarms: {rate}")
    assert 0.03 <= rate <= 0.1 + 2.5 * np.sqrt(0.09 / 300)


def test_a_real_difference_is_found_far_more_often_than_a_false_one():
    assert rate_of_findings("pay, halve, jitter", 8) == 1
    assert rate_of_findings("jitter, halve, pay", 12) <= 4 / 12


def test_an_order_that_the_fast_engine_cannot_honour_is_refused():
    with pytest.raises(mt.InputError, match=r"fast engine cannot run Prey\.move in fixed order"):
        mt.compare_schedules(PredatorPrey, "fixed", SMALL | {"engine": "fast"}, **QUICK)


def test_left_to_choose_both_sides_run_on_agents():
    assert mt.compare_schedules(PredatorPrey, "fixed", SMALL, **QUICK).engine == "agents"


def test_a_list_of_submodels_is_one_schedule_and_omissions_are_noted():
    result = mt.compare_schedules(Account, ["pay", "halve"], **QUICK)
    assert list(result.schedules) == ["declared", "pay, halve"]
    assert "leaves out jitter" in result.summary()


def test_a_seed_repeats_and_a_spelled_out_schedule_builds_the_model():
    first, again = (mt.compare_schedules(Table, {"a": "fixed"}, **QUICK) for _ in range(2))
    assert first.table.equals(again.table)
    assert Table(schedule=first.schedules["a"]).schedule[1].order == "fixed"


def test_a_reporter_without_a_number_is_named_and_left_out():
    class Gappy(Account):
        @mt.reporter
        def unrelated(self):
            return float("nan")

    result = mt.compare_schedules(Gappy, "reversed", **QUICK)
    assert set(result.table["reporter"]) == {"balance"}
    assert "the mean of unrelated" in result.summary()


@pytest.mark.parametrize(
    ("model", "schedules", "more", "cause"),
    [
        (Schelling, "reversed", {}, "declares no schedule"),
        (Account, "pay, halv", {}, "Did you mean 'halve'"),
        (Table, "bake, Diner.eat:sorted", {}, "Unknown order"),
        (Account, [], {}, "Give a schedule"),
        (Account, {"a": 3}, {}, "names submodels"),
        (Account, ["reversed", "reversed"], {}, "Two schedules"),
        (Account, "reversed", {"replicates": 2}, "at least 6"),
        (Account, "reversed", {"replicates": 6, "alpha": 0.001}, "could reach alpha"),
        (Account, "reversed", {"burn_in": 9}, "leaves nothing"),
        (Account, "reversed", {"reporters": "balanse"}, "Did you mean 'balance'"),
        (Table, "reversed", {}, 'fails under the schedule "reversed": AttributeError'),
    ],
)
def test_bad_input_is_named(model, schedules, more, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.compare_schedules(model, schedules, **QUICK | more)


def test_the_command_gives_json_and_a_report_with_the_figure(cli, tmp_path):
    words = ["--steps", 9, "--replicates", 8, "--seed", 1, "--workers", 1, "--json", "--out", "o"]
    done = cli("compare-schedules", f"{__file__}:Table", "--schedule", "fixed", *words)
    assert json.loads(done.stdout)["differs"] is True
    assert "data:image/png" in (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
