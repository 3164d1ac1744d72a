import sys

import pytest
import sympy

import trekid
from tests.support.planted import plant
from tests.support.truth import cases
from trekid import cov, solved
from trekid.toolkit import number, residual

A, B, C = cov("a", "a"), cov("a", "b"), solved(("a", "b"))


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (A - (B + C), "var(a) - (cov(a, b) + λ[a -> b])"),
        (A - (B - C), "var(a) - (cov(a, b) - λ[a -> b])"),
        (-(A + B) * C, "-(var(a) + cov(a, b)) * λ[a -> b]"),
        (A / (B * C), "var(a) / (cov(a, b) * λ[a -> b])"),
        ((-A) ** 2 * 0.5, "(-var(a))^2 * 0.5"),
        (-A + -B, "-var(a) - cov(a, b)"),
        (cov(residual("b", ["a"]), "my c"), 'cov(b - λ[a -> b] * a, "my c")'),
    ],
)
def test_text_has_the_brackets_that_it_needs(formula, text):
    assert str(formula) == text


def test_shared_parts_are_named_and_never_expanded():
    formula = A + B
    for _ in range(40):
        formula = formula * formula + 1
    assert len(str(formula)) < 1000
    assert len(formula.to_latex()) < 2000


def test_latex_keeps_names_as_text():
    assert (cov("a_b%", "x") / A).to_latex() == (
        r"\frac{\operatorname{cov}(\text{a\_b\%}, x)}{\operatorname{var}(a)}"
    )


def test_sympy_expressions_have_the_planted_values():
    for case in cases("paper-figures"):
        planted, result = plant(case.graph), trekid.identify(case.graph)
        nodes = case.graph.nodes
        values = {
            sympy.Symbol(f"sigma_{{{a},{b}}}"): planted.sigma[a - 1, b - 1] for a in nodes for b in nodes
        }
        values |= {solved(parameter).to_sympy(): value for parameter, value in planted.values.items()}
        for verdict in (verdict for verdict in result if verdict.formula):
            assert float(verdict.formula.to_sympy().xreplace(values)) == pytest.approx(
                planted.values[verdict.parameter]
            )


def test_sympy_is_given_no_text_to_parse():
    assert len(cov("__import__('os')", "1+1").to_sympy().free_symbols) == 1


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    monkeypatch.delitem(sys.modules, "trekid_plugins.tools.sympy_export", raising=False)
    with pytest.raises(trekid.MissingExtra, match=r'pip install "\.\[sympy\]"'):
        A.to_sympy()


def test_gradients_are_exact():
    a, b = trekid.Parameter("directed", 1, 2), trekid.Parameter("directed", 2, 3)
    value, gradient = (solved(a) ** 2 / solved(b)).differentiate({a: 3.0, b: 2.0})
    assert (value, gradient) == (pytest.approx(4.5), pytest.approx({a: 3.0, b: -2.25}))


def test_short_constants_are_combined_and_long_ones_are_not():
    assert str((number(2) + 2) * 3 * cov("x", "y")) == "12 * cov(x, y)"
    product = number(1)
    for _ in range(500):
        product *= 999
    assert max(node.data for node in product.walk() if node.op == "number") < 10**12
