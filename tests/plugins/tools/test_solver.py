import numpy as np
import pandas as pd
import pytest

import trekid
from tests.support.planted import plant, with_values
from tests.support.truth import cases, edges_with, records

IV = "z -> x -> y; x <-> y"


def assert_recovers(model, seed=0, **options):
    planted, result = plant(model, seed), trekid.identify(model, **options)
    solved = result.solve(planted.sigma)
    assert set(solved) == edges_with(result)
    assert solved == pytest.approx(
        {edge: planted.values[planted.model.parameter(edge)] for edge in solved}, abs=1e-6
    )


@pytest.mark.parametrize("name", ["paper-figures", "left-open-55"])
def test_it_recovers_planted_coefficients_with_and_without_formulas(name):
    for case in cases(name):
        assert_recovers(case.graph)


def test_it_recovers_the_identified_part_of_random_graphs():
    for case in cases("random-small")[::30]:
        assert_recovers(case.graph)


@pytest.mark.parametrize(
    "name", ["bifactor", "simplex_equal_errors", "second_order_three", "feedback_fixed_path"]
)
def test_it_recovers_latent_and_constrained_models(name):
    assert_recovers(next(record["text"] for record in records("lavaan-latent") if record["name"] == name))


@pytest.mark.parametrize("effort", ["proofs", "verdicts"])
def test_units_do_not_matter(effort):
    results = (trekid.identify(case.graph, effort="verdicts") for case in cases("left-open-55"))
    graph = next(result for result in results if result.edges[0].formula is None).model.graph
    planted, units = plant(graph), np.array([1e-6, 1e5, 1, 1e3, 1e-2])
    solved = trekid.identify(graph, effort=effort).solve(planted.sigma * np.outer(units, units))
    for (a, b), value in solved.items():
        assert value * units[a - 1] / units[b - 1] == pytest.approx(
            planted.values["directed", a, b], abs=1e-6
        )


def test_a_degenerate_sigma_is_named_and_the_rest_is_kept():
    sigma = with_values(IV, {"z -> x": 0, "x <-> y": 0.3}).sigma
    sigma[0, 1] = sigma[1, 0] = 1e-17
    with pytest.raises(trekid.DegenerateCovariance, match="x -> y") as caught:
        trekid.identify(IV).solve(sigma)
    assert caught.value.solved == pytest.approx({("z", "x"): 0})


def test_the_identity_is_degenerate_for_every_graph_of_table_1():
    for case in cases("left-open-55")[:14]:
        with pytest.raises(trekid.DegenerateCovariance):
            trekid.identify(case.graph).solve(np.eye(5))


def test_the_real_solutions_all_give_the_same_sigma():
    planted = plant("1 -> 2 -> 3 -> 1")
    result = trekid.identify(planted.model)
    solutions = result.real_solutions(planted.sigma)
    assert len(solutions) == result[1, 2].solutions == 2
    assert sum(s[1, 2] == pytest.approx(planted.values["directed", 1, 2]) for s in solutions) == 1
    for solution in solutions:
        residuals = np.linalg.inv(with_values(planted.model, solution).effects)
        errors = residuals.T @ planted.sigma @ residuals
        assert errors == pytest.approx(np.diag(np.diag(errors)), abs=1e-8)


def test_a_sign_flip_gives_two_real_values():
    planted = plant("f =~ NA*a + b + c\nf ~~ 1*f")
    size = abs(planted.values["directed", "f", "a"])
    assert trekid.identify(planted.model).at(planted.sigma).real_values("f -> a") == pytest.approx(
        [-size, size]
    )


def test_known_edges_need_values_and_a_frame_may_come_in_any_order():
    planted = plant("x -> y; x <-> y; y -> w")
    truth = planted.values["directed", "x", "y"]
    frame = pd.DataFrame(planted.sigma, index=list("xyw"), columns=list("xyw")).loc[list("wyx"), list("wyx")]
    solved = trekid.identify(planted.model, known={("x", "y"): truth}).solve(frame)
    assert solved["y", "w"] == pytest.approx(planted.values["directed", "y", "w"])
    with pytest.raises(trekid.ModelError, match="has no value"):
        trekid.identify(planted.model, known=[("x", "y")]).solve(frame)


@pytest.mark.parametrize(
    ("sigma", "cause"),
    [
        (np.eye(2), "shape"),
        (np.tri(3), "not symmetric"),
        (np.full((3, 3), np.nan), "finite"),
        ("a", "numbers"),
    ],
)
def test_a_bad_sigma_is_named(sigma, cause):
    with pytest.raises(trekid.ModelError, match=cause):
        trekid.identify(IV).solve(sigma)
