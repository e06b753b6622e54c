import pytest

import mesa_tipping as mt
from tests.experiments.known_models import Spiral

GRID = {"growth": [-1.0, -0.8, 0.1, 0.2], "food": [-1, 1]}
OPTIONS = {"steps": 200, "replicates": 5, "rng": 1, "workers": 1}


@pytest.fixture(scope="module")
def mapped():
    return mt.regime_map(Spiral, GRID, parameters={"side": 40}, **OPTIONS)


def test_each_combination_has_its_known_regime(mapped):
    regimes = mapped.table.pivot(index="y", columns="x", values="regime")
    assert regimes.loc[-1].tolist() == ["count extinct"] * 4
    assert regimes.loc[1].tolist() == ["count steady"] * 2 + ["count oscillating"] * 2
    assert (mapped.x, mapped.y, mapped.runs) == ("growth", "food", 40)
    assert mapped.table["agree"].mean() > 0.9
    assert (mapped.table["low"] < 0.5).all()  # five runs prove little


def test_the_border_holds_the_hopf_point(mapped):
    (border,) = mapped.borders.to_dict("records")
    assert (border["kind"], border["y"]) == ("oscillation", 1)
    assert border["low"] <= 0 <= border["high"]


def test_runs_that_are_already_made_give_the_same_map(mapped):
    runs = mt.sweep(Spiral, GRID | {"side": 40}, **OPTIONS)
    assert mt.regime_map(runs, workers=1).table.equals(mapped.table)
    with pytest.raises(mt.InputError, match="already made"):
        mt.regime_map(runs, steps=5)


def test_runs_that_disagree_are_counted():
    class Lottery(Spiral):
        def __init__(self, x=0.0, y="a", rng=None):
            super().__init__(growth=-1, turn=0, rng=rng)
            self.food = self.random.random() - x

    options = OPTIONS | {"steps": 60, "replicates": 40, "burn_in": 45}
    found = mt.regime_map(Lottery, {"x": [0, 0.75], "y": ["a", "b"]}, **options)
    assert found.table["agree"].tolist() == pytest.approx([1, 1, 0.75, 0.75], abs=0.17)
    assert found.table["agree"][2:].max() < 1
    assert [each.get_text() for each in mt.plot(found).axes[0].get_yticklabels()] == ["a", "b"]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"growth": [0, 1]}, {}, "exactly two parameters"),
        ({"growth": [0, 1], "food": 1}, {}, "exactly two parameters"),
        ({"growth": ["a", "b"], "food": [0, 1]}, {}, "varied number 'growth'"),
        (GRID, {"parameters": {"food": 1}}, "cannot also be set"),
        (GRID, {"steps": None}, "steps must be a whole number"),
        (GRID, {"burn_in": 500}, "leaves too few"),
    ],
)
def test_bad_input(vary, options, message):
    with pytest.raises(mt.InputError, match=message):
        mt.regime_map(Spiral, vary, **OPTIONS | options)
