"""A fast engine that has only a method for each submodel."""

import copy

import mesa
import numpy as np
import pytest

import mesa_tipping as mt


class Hen(mesa.Agent):
    def lay(self): ...

    def eat(self): ...


class Fox(mesa.Agent):
    def eat(self): ...


class YardEngine(mt.FastEngine):
    eggs = 1

    def lay(self):
        self.eggs *= 2
        if self.eggs > self.model.basket:
            self.model.stop("the basket is full")

    def hen_eat(self):
        self.eggs += 3

    def fox_eat(self):
        self.eggs -= 1

    def report(self):
        return {"eggs": self.eggs}

    def layers(self):
        return {"eggs": np.full((3, 3), self.eggs)}


class Yard(mt.OddModel):
    basket = mt.Parameter(1000)
    schedule = (mt.Submodel("lay", Hen), mt.Submodel("eat", Hen), mt.Submodel("eat", Fox))
    fast_engine = YardEngine

    @mt.reporter
    def eggs(self):
        return 1


def eggs(steps, one_by_one=False, **options):
    model = Yard(engine="fast", **options)
    for _ in range(steps if one_by_one else 0):
        model.step()
    model.advance(0 if one_by_one else steps)
    return model.datacollector.model_vars["eggs"], model.steps


@pytest.mark.parametrize("one_by_one", [False, True])
def test_the_methods_run_in_turn_until_the_model_stops(one_by_one):
    assert eggs(3, one_by_one) == ([1, 4, 10, 22], 3)
    assert eggs(9, one_by_one, basket=5) == ([1, 4, 10], 2)


def test_they_follow_any_sequence():
    assert eggs(2, schedule="Hen.eat, Hen.lay, Fox.eat") == ([1, 7, 19], 2)


def test_the_engines_layers_stand_in_for_the_models_in_a_copy_too():
    model = Yard(engine="fast")
    twin = copy.deepcopy(model)
    twin.advance(1)
    assert [each.layers()["eggs"][0, 0] for each in (model, twin)] == [1, 4]
    assert Yard().layers() == {}


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"lay": None}, "needs a method lay, to run Hen.lay"),
        ({"fox_eat": None, "eat": print}, "needs a method fox_eat"),
        ({"report": lambda self: {}}, "must also give eggs"),
    ],
)
def test_what_an_engine_lacks_is_named(members, message):
    class Lacking(Yard):
        fast_engine = type("Engine", (YardEngine,), members)

    with pytest.raises(mt.InputError, match=message):
        Lacking(engine="fast").step()
