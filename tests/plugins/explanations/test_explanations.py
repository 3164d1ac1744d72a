"""Every equation that an explanation shows is held against the model, as a verdict is."""

import re
from functools import cache

import pytest
from flint import nmod_mat

import trekid
from tests.support import families
from tests.support.forgeries import MODELS
from tests.support.truth import EXAMPLES, FAULTS, cases, figure, judge_script, latent_model, records
from trekid import Formula
from trekid.toolkit import PRIME, number

SMALL = [
    *MODELS,
    (
        "1 -> 2; 1 -> 5; 2 -> 1; 2 -> 4; 3 -> 1; 1 <-> 5; 2 <-> 3; 2 <-> 4; 3 <-> 4; 3 <-> 5",
        {"criteria": ["htc", "elimination"]},
    ),
    (figure(2), {"criteria": ["trek-separation"]}),
    ("x -> m -> y; w -> x; w -> y; m <-> y", {"effects": [("x", "y")]}),
    ("f =~ a + b + c + d\nd ~ a\nf ~~ NA*f", {"criteria": ["latent-htc"]}),
    ("f =~ NA*a + b + c\nf ~~ 1*f", {}),
    (families.change(5), {}),
]


@cache
def results():
    graphs = cases("left-open-55")[::3] + cases("random-small")[::45] + cases("paper-figures")
    return [
        *(trekid.identify(text, **options) for text, options in SMALL),
        *(trekid.identify(case.graph) for case in graphs),
        *(trekid.identify(latent_model(record)) for record in records("random-latent")[:45]),
        *(judge_script(record) for record in records("lavaan-scripts")[::2]),
    ]


def explained():
    for result in results():
        for entry in result.ledger:
            if not entry.assumed:
                lines = result.explanation(entry, str)
                yield result, entry, [line for line in lines if not isinstance(line, str)]


def symbols_in(result, formula):
    return [
        p.source
        for p in formula.parameters()
        if p.kind == "derived" and p.source not in result.model.definitions
    ]


def value(result, formula, numbers):
    """With these numbers for the symbols that are no parameters."""
    done = {}
    for node in formula.walk():
        is_symbol = (
            node.op == "parameter" and node.parameter.kind == "derived" and node.parameter.source in numbers
        )
        done[node] = (
            number(numbers[node.parameter.source])
            if is_symbol
            else Formula(node.op, tuple(done[a] for a in node.args), node.data)
        )
    return result.point.evaluate(done[formula])


def assignments(result, equations, prefix):
    sides = (
        (left.parameter.source, right)
        for left, right in equations
        if str(left).lstrip('"').startswith(prefix)
    )
    return {
        result.model.parameter(name.removeprefix(prefix)): value(
            result, right, dict.fromkeys(symbols_in(result, right), 3)
        )
        for name, right in sides
    }


def moments(point):
    pairs = ((a, b) for sample in point.model.samples for a in sample for b in sample)
    return [point.sigma(*pair) for pair in pairs] + list(map(point.mean, point.model.first_moments))


def test_every_rule_is_explained():
    assert {entry.criterion for _, entry, _ in explained()} == set(trekid.Engine().criteria)


def test_every_equation_holds():
    count = 0
    for result, entry, equations in explained():
        differences = [
            left - right for left, right in equations if not re.match('"?(new|step in) ', str(left))
        ]
        unknowns = sorted({symbol for formula in differences for symbol in symbols_in(result, formula)})
        zeros = dict.fromkeys(unknowns, 0)
        constants = [value(result, formula, zeros) for formula in differences]
        count += len(differences)
        if not unknowns:
            assert not any(constants), entry
        elif not unknowns[0].startswith("loop"):
            # The equations are linear in the numbers c, and some numbers must solve them all.
            rows = [
                [value(result, formula, zeros | {c: 1}) - constant for c in unknowns] + [constant]
                for formula, constant in zip(differences, constants, strict=True)
            ]
            assert nmod_mat(rows, PRIME).rank() == nmod_mat([row[:-1] for row in rows], PRIME).rank(), entry
    assert count > 1000


def test_new_values_give_the_same_moments():
    count = 0
    for result, entry, equations in explained():
        if 0 < len(equations) < 40 and (new := assignments(result, equations, "new ")):
            count += 1
            assert next(iter(new)) == entry.parameter
            assert moments(result.point.with_values(new)) == moments(result.point), entry
    assert count > 20


def test_steps_change_no_moment_and_start_from_the_parameter():
    count = 0
    for result, entry, equations in explained():
        if steps := assignments(result, equations, "step in "):
            count += 1
            point, model = result.point, result.model
            assert next(iter(steps)) == entry.parameter or entry.parameter not in model.parameters
            for pair in ((a, b) for sample in model.samples for a in sample for b in sample):
                assert not sum(step * point.slope(p, *pair) for p, step in steps.items()), entry
            for moment in model.first_moments:
                assert not sum(step * point.mean_slope(p, moment) for p, step in steps.items()), entry
    assert count > 50


def test_a_lavaan_user_reads_lavaans_notation():
    for result in results():
        if result.model.origin.get("dialect") == "lavaan":
            for verdict in result:
                text = result.explain(verdict.parameter)
                assert not re.search(r"[λωα]\[| <?-> |\bx\d+\^|\.std|\.g2", text.replace("x1^", "")), text
    text = trekid.identify("y ~ beta*x + w\nx ~ z + w\nx ~~ y").explain("beta")
    assert "cov(z, y) = beta * cov(z, x) + (y ~ w) * cov(z, w)" in text


@pytest.mark.parametrize(
    ("model", "parameter", "words"),
    [
        ("z -> x -> y; age -> x; age -> y; x <-> y", "x -> y", "z is an instrument for x, given age."),
        ("y ~ x + w", "y ~ x", "regression of y on x, adjusting for w."),
        ("f =~ a + b + c", "f =~ b", "three-indicator rule"),
        ("m <- 'f =~ a + b + c; y ~ f'\nfit <- sem(m, d, std.lv = TRUE)", "f =~ a", "(f =~ a) * (f =~ b)"),
    ],
)
def test_the_fields_words_are_used(model, parameter, words):
    assert words in trekid.identify(model).explain(parameter)


def test_the_three_indicator_rule_is_not_named_for_two_indicators():
    assert "three-indicator" not in trekid.identify("f =~ a + b\ng =~ c + d").explain("f =~ b")


def test_an_outside_rule_explains_itself_or_shows_its_witness():
    def explain(state, fact, name):
        yield f"{name('z')} is as good as random."
        yield trekid.cov("z", "y"), trekid.solved(fact.parameter) * trekid.cov("z", "x")

    plain = trekid.Engine([EXAMPLES / "instrument.py"]).criteria["instrument"]
    assert re.search(r"z +z\n", trekid.identify("z -> x -> y; x <-> y", [plain]).explain("x -> y"))
    own = trekid.criterion("own", explain=explain)(plain.search)
    text = trekid.identify("x ~ z\ny ~ b*x\nx ~~ y", [own]).explain("b")
    assert "z is as good as random.\n        cov(z, y) = b * cov(z, x)" in text


def test_the_methods_paragraph(cli):
    text = cli("explain", "f =~ a + b + c\ny ~ beta*f", "beta", "--format", "methods").stdout
    paragraph, reference = text.strip().split("\n\n")
    assert (
        "y ~ f (beta) is identified" in paragraph
        and "fixes f =~ a at 1" in paragraph
        and "proved" in paragraph
    )
    assert reference.startswith("Bollen, K. A. (1996)")
    unproved = cli(
        "explain", FAULTS / "proofs" / "three-moments.txt", "--criteria", "jacobian", "--format", "methods"
    )
    assert "not identified" in unproved.stdout and "not a full proof" in unproved.stdout


def test_moments_are_called_the_only_ones_only_if_no_other_holds_the_parameters():
    for result in results():
        line = next(
            (line for line in str(result).split("\n") if re.search(r"rest on only \w+ moments?, ", line)), ""
        )
        if line and result.model.is_mixed_graph and "more" not in line:
            listed, moving = line.split(", so they move together: ")
            parameters = list(map(result.model.parameter, moving.rstrip(".").split(", ")))
            for a in result.model.observed:
                for b in result.model.observed:
                    is_listed = (
                        f"cov({a}, {b})" in listed
                        or f"cov({b}, {a})" in listed
                        or (a == b and f"var({a})" in listed)
                    )
                    assert is_listed or not any(result.point.slope(p, a, b) for p in parameters), line
    text = str(trekid.identify(FAULTS / "proofs" / "three-moments.txt"))
    assert "three independent moments, such as" in text


def test_nested_is_not_said_of_a_limit(cli):
    assert "only a limit" in cli("relate", "z -> y; x -> y", "z -> x -> y; x <-> y").stdout
    assert "is nested in" in cli("relate", "z -> x -> y", "z -> x -> y; x <-> y").stdout
    assert "is nested in" in cli("relate", "y -> x -> z", "z -> x -> y; z -> y").stdout


def test_a_complete_list_says_where_it_is_complete(cli):
    assert "complete near almost every point" in cli("implications", "f =~ a + b + c + d + e").stdout


def test_only_a_budget_that_ran_out_is_to_be_raised():
    deming = "f =~ a + b\na ~~ e*a\nb ~~ e*b"
    assert "--budget relation" in str(trekid.identify(deming, budgets={"relation": 10}))
    assert "--budget" not in str(trekid.identify(deming, budgets={"relation": 140_000_000}))
