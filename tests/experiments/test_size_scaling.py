import math

import pytest

import mesa_tipping as mt
from mesa_tipping.models import PredatorPrey, RosenzweigMacArthur
from tests.experiments.known_models import Spiral

SIDES = {"side": [30, 60, 120]}


def scaling(sizes=SIDES, *, steps=600, replicates=6, dimension=None, **parameters):
    options = {"steps": steps, "replicates": replicates, "dimension": dimension}
    return mt.size_scaling(Spiral, sizes, parameters=parameters, rng=1, workers=1, **options)


@pytest.mark.parametrize(
    ("growth", "verdict", "exponent"), [(-0.05, "quasi-cycle", -0.5), (0.05, "limit cycle", 0)]
)
def test_tells_the_two_sides_of_a_hopf_point_apart(growth, verdict, exponent):
    found = scaling(growth=growth)
    assert (found.verdict, found.dimension) == (verdict, 2)
    assert found.exponent == pytest.approx(exponent, abs=0.1)
    assert found.table["period"].tolist() == pytest.approx([2 * math.pi / 0.5] * 3, rel=0.1)


def test_red_noise_shrinks_with_size_too_but_is_no_cycle():
    assert scaling(growth=-0.1, turn=0).verdict == "no cycle"


def test_a_fading_transient_is_not_a_limit_cycle():
    found = scaling({"side": [1000, 4000]}, steps=300, growth=-0.01, start=0.1)
    assert abs(found.exponent) < 0.1
    assert found.verdict == "inconclusive"
    assert "burn in for longer" in found.summary()


def test_too_little_evidence_is_inconclusive():
    assert scaling({"side": [30, 60]}, replicates=2, growth=0).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": [30, 60]}, "must map parameters to lists"),
        ({"sizes": {"side": [30, 60], "food": [1]}}, "lists of one length"),
        ({"sizes": {"side": [30]}}, "at least twice the smallest"),
        ({"sizes": {"side": [0, 30]}}, "side must be greater than 0"),
        ({"steps": 40}, "leaves too few"),
        ({"food": -1, "steps": 100}, "died out"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mt.InputError, match=message):
        scaling(**options)


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "verdict"), [(0.5, "quasi-cycle"), (0.58, "limit cycle")])
def test_predator_and_prey(rate, verdict):
    sizes = {
        "side": [100, 200, 300],
        "initial_prey": [4000, 16_000, 36_000],
        "initial_predators": [500, 2000, 4500],
    }
    options = {"steps": 1000, "parameters": {"conversion_rate": rate}, "rng": 1}
    assert mt.size_scaling(PredatorPrey, sizes, "predators", **options).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "verdict"), [(0.635, "quasi-cycle"), (0.66, "limit cycle")])
def test_both_sides_of_the_hopf_point_of_rosenzweig_and_macarthur(rho, verdict):
    # So near the Hopf point at 0.649, noise still adds a third to the limit cycle at 20,000.
    sizes = {"system_size": [20_000, 80_000, 320_000]}
    options = {"parameters": {"rho": rho}, "rng": 1}
    assert (
        mt.size_scaling(RosenzweigMacArthur, sizes, "Y", steps=1000, **options).verdict == verdict
    )
