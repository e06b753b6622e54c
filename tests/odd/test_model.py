import pickle

import cloudpickle
import mesa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mesa_tipping as mt

HAS_EVENTS = hasattr(mesa.Model, "schedule_event")
needs_events = pytest.mark.skipif(not HAS_EVENTS, reason="this Mesa has no event queue")


class Cell(mesa.Agent):
    def divide(self):
        """Divide with probability `rate`."""
        self.model.turns.append(self.unique_id)
        if self.random.random() < self.model.rate:
            type(self)(self.model)

    def fight(self):
        """Kill every other cell."""
        self.model.dead = [other for other in self.model.agents if other is not self]
        for other in self.model.dead:
            other.remove()


class Culture(mt.OddModel):
    rate = mt.Parameter(0.2, 0, 1)
    founders = mt.Parameter(10, 1, fixed=True)
    medium = mt.Parameter("agar", choices=("agar", "broth"))
    warm = mt.Parameter(True)
    schedule = (mt.Submodel("divide", Cell), mt.Submodel("note_the_time"))

    def setup(self):
        self.turns, self.times = [], []
        Cell.create_agents(self, self.founders)

    def note_the_time(self):
        self.times.append(self.steps)

    @mt.reporter
    def cells(self):
        return len(self.agents)


class Counting(mt.FastEngine):
    def __init__(self, model):
        super().__init__(model)
        self.total, self.calls = 0, 0

    def run(self, submodels, steps):
        totals = self.total + self.model.stride * np.arange(1, steps + 1)
        self.total, self.calls = int(totals[-1]), self.calls + 1
        return {"total": totals}

    def report(self):
        return {"total": self.total}


class Counter(mt.OddModel):
    stride = mt.Parameter(1)
    schedule = (mt.Submodel("count"),)
    fast_engine = Counting
    counted = 0

    def count(self):
        self.counted += self.stride

    def hurry(self):
        self.stride += 10

    @mt.reporter
    def total(self):
        return self.counted


def history(model):
    return model.datacollector.model_vars


def test_row_zero_is_the_start_and_newborn_wait_for_the_next_step():
    model = Culture(rate=1)
    model.advance(3)
    assert history(model) == {"cells": [10, 20, 40, 80]}
    assert model.steps == 3


def test_the_seed_alone_decides_a_run():
    runs = [Culture(rng=seed) for seed in (1, np.int64(1), 2)]
    for model in runs:
        model.advance(12)
    assert runs[0].turns == runs[1].turns != runs[2].turns


@pytest.mark.parametrize(
    ("given_", "message"),
    [
        ({"rat": 0.1}, "Did you mean 'rate'"),
        ({"rate": 1.5}, "rate must be between 0 and 1, not 1.5"),
        ({"rate": float("nan")}, "finite number"),
        ({"rate": "0.1"}, "finite number"),
        ({"founders": 2.5}, "whole number"),
        ({"medium": "agra"}, "Did you mean 'agar'"),
        ({"warm": "no"}, "true or false"),
        ({"seed": 1}, "rng="),
        ({"rng": -1}, "rng must be at least 0"),
        ({"engine": "fats"}, "Did you mean 'fast'"),
        ({"engine": "fast"}, "has no fast engine"),
        ({"schedule": "Cell.divid"}, "Did you mean 'Cell.divide'"),
        ({"schedule": [mt.Submodel("divid", Cell)]}, "Did you mean 'divide'"),
    ],
)
def test_bad_arguments_name_their_cause(given_, message):
    with pytest.raises(mt.InputError, match=message):
        Culture(**given_)


def test_a_parameter_is_checked_when_set_during_a_run():
    model = Culture()
    with pytest.raises(mt.InputError, match="between 0 and 1"):
        model.rate = 2
    with pytest.raises(mt.InputError, match="cannot change during a run"):
        model.founders = 3
    assert (model.rate, model.founders) == (0.2, 10)


def test_a_subclass_changes_a_default_by_plain_assignment():
    class Quick(Culture):
        rate = 0.9

    assert (Quick().rate, Culture().rate) == (0.9, 0.2)
    with pytest.raises(mt.InputError):
        Quick(rate=2)


def test_a_declaration_cannot_hide_what_mesa_keeps():
    with pytest.raises(mt.InputError, match="cannot declare 'steps'"):
        type("Clash", (mt.OddModel,), {"steps": mt.Parameter(1)})


def test_order_is_random_unless_fixed():
    shuffled, fixed = Culture(rate=0, rng=1), Culture(rate=0, schedule="Cell.divide:fixed")
    shuffled.step()
    fixed.step()
    assert fixed.turns == sorted(shuffled.turns) != shuffled.turns


def test_a_removed_agent_does_not_act():
    model = Culture(schedule=[mt.Submodel("fight", Cell)])
    model.step()
    assert model.cells == 1


def test_subclasses_of_an_agent_share_its_submodels():
    model = Culture(rate=1)
    type("Mutant", (Cell,), {})(model)
    model.step()
    assert model.cells == 22


def test_submodels_one_at_a_time_make_the_same_step():
    whole, parts = (Culture(rng=3, schedule="note_the_time, Cell.divide") for _ in range(2))
    whole.advance(3)
    for _ in range(5):
        parts.step_submodel()
    assert parts.next_submodel.name == "Cell.divide"
    parts.step()
    assert (parts.steps, parts.times, history(parts)) == (3, [1, 2, 3], history(whole))


def test_an_exploding_population_stops_at_the_limit():
    model = Culture(rate=1, population_limit=100)
    with pytest.warns(mt.TippingWarning, match="population_limit = 100"):
        model.advance(1000)
    model.step()
    assert (model.steps, model.running, history(model)["cells"][-1]) == (4, False, 160)


def test_mesas_batch_run_works():
    seeds = {"rng": [1, 2]} if HAS_EVENTS else {"iterations": 2}
    rows = mesa.batch_run(Culture, {"rate": [0, 1]}, max_steps=3, display_progress=False, **seeds)
    assert sorted(row["cells"] for row in rows) == [10, 10, 80, 80]


def test_a_class_from_a_notebook_survives_the_trip_to_a_worker():
    class Local(Counter):
        stride = 4

    model = pickle.loads(cloudpickle.dumps(Local))(engine="auto")
    model.advance(2)
    assert (model.engine, model.total) == ("fast", 8)


@given(st.lists(st.integers(0, 5), max_size=6))
def test_advance_leaves_clocks_and_rows_as_steps_do(chunks):
    bulk, single = Counter(engine="fast"), Counter(engine="fast")
    for chunk in chunks:
        bulk.advance(chunk)
        bulk.step()
    for _ in range(sum(chunks) + len(chunks)):
        single.step()
    assert (bulk.steps, getattr(bulk, "time", 0)) == (single.steps, getattr(single, "time", 0))
    assert vars(bulk.datacollector) == vars(single.datacollector)


def test_advance_is_one_call_of_the_engine():
    model = Counter(engine="fast")
    model.advance(500)
    assert (model.fast.calls, model.total) == (1, 500)


def test_advance_fills_a_collector_that_the_user_replaced():
    model = Counter(engine="fast")
    model.datacollector = mesa.DataCollector({"double": lambda m: 2 * m.total})
    model.advance(3)
    assert history(model) == {"double": [2, 4, 6]}


@needs_events
@pytest.mark.parametrize("at", [0.5, 1, 3, 3.5, 10, 11])
def test_advance_runs_scheduled_events_on_time(at):
    bulk, single = Counter(engine="fast"), Counter(engine="agents")
    for model in (bulk, single):
        model.schedule_event(model.hurry, at=at)
    bulk.advance(10)
    bulk.run_for(2)
    for _ in range(12):
        single.step()
    assert history(bulk) == history(single)
    assert bulk.fast.calls < 7


@pytest.mark.parametrize(
    "members",
    [
        {"count": lambda self: None},
        {"step": lambda self: None},
        {"setup": lambda self: None},
        {"more": mt.reporter(lambda self: 1)},
        {"schedule": (mt.Submodel("count"), mt.Submodel("hurry"))},
        {"schedule": (mt.Submodel("count"), mt.Submodel("count"))},
    ],
)
def test_a_changed_rule_never_gets_the_fast_engine(members):
    changed = type("Changed", (Counter,), members)
    grandchild = type("Grandchild", (changed,), {})
    assert grandchild(engine="auto").engine == "agents"
    with pytest.raises(mt.InputError, match="cannot run on the fast engine"):
        grandchild(engine="fast")


def test_a_patched_rule_never_gets_the_fast_engine(monkeypatch):
    assert Counter.engine_for("auto") == "fast"
    monkeypatch.setattr(Counter, "count", lambda self: None)
    assert Counter.engine_for("auto") == "agents"
