import pytest

import trekid
from trekid import Constraint, MixedGraph, Model, ModelError

GRAPH = MixedGraph(["z", "x", "y"], [("z", "x"), ("x", "y")], [("y", "x")])


def test_a_parameter_has_many_spellings():
    model = Model(GRAPH, labels={("x", "y"): "b"})
    assert {str(model.parameter(name)) for name in [("x", "y"), "x->y", "y <- x", "x → y", "b"]} == {"x -> y"}
    assert model.parameter("y <-> x") == ("covariance", "x", "y")
    assert model.parameter("x <-> x").kind == "variance"
    assert trekid.read("1 -> 2").parameter("1 -> 2") == ("directed", 1, 2)


def test_an_unknown_parameter_gets_the_likely_fix():
    with pytest.raises(ModelError, match=r"unknown parameter 'y -> x'.*x -> y"):
        trekid.identify("x -> y")["y -> x "]
    with pytest.raises(KeyError):
        trekid.identify("x -> y")["x", "w"]


def test_equal_models_may_state_constraints_differently():
    tied = Model(GRAPH, fixed={"z -> x": 0.5}, constraints=[Constraint({"z -> x": 2, "x -> y": -1})])
    assert tied == Model(GRAPH, fixed={"z -> x": "1/2", "x -> y": 1})
    assert tied != Model(GRAPH, fixed={"z -> x": 0.5})


def test_constraints_that_cannot_hold_are_refused():
    with pytest.raises(ModelError, match="cannot all hold"):
        Model(GRAPH, fixed={"z -> x": 1}, constraints=[Constraint({"z -> x": 1}, 2)])


def test_a_loop_fixed_to_a_gain_of_one_is_refused():
    with pytest.raises(ModelError, match="gain of 1"):
        trekid.identify("a ~ 2*b\nb ~ 0.5*a")


def test_models_and_graphs_are_immutable():
    with pytest.raises(AttributeError):
        GRAPH.nodes = ()
    with pytest.raises(TypeError):
        Model(GRAPH).fixed["x -> y"] = 1
