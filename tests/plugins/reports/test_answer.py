"""A report opens with the answer to the question that was asked, and then its cause."""

import pytest

import trekid
from tests.support.truth import FAULTS


def opening(source, **options):
    return str(trekid.identify(trekid.read(source, **options))).split("\n\n")[0].splitlines()


def test_the_cause_counts_parameters_and_moments():
    answer, cause, *_ = opening(FAULTS / "second-order-correlated.lav")
    assert answer.startswith("The model is not identified")
    assert cause.startswith(
        "Nine parameters rest on only the six variances and covariances of the three factors"
    )


@pytest.mark.parametrize(
    ("text", "cause"), [("f =~ NA*a + b + c", "f has no scale"), ("f =~ a + b + c; f ~ 1", "f has no origin")]
)
def test_a_latent_is_named(text, cause):
    assert cause in opening(text)[1]


def test_a_bare_model_is_told_which_call_would_identify_it():
    assert "growth()" in opening(FAULTS / "latent-basis.lav")[-1]
    assert "lavaan()" not in opening(FAULTS / "latent-basis.lav")[-1]
    assert opening(FAULTS / "latent-basis.lav", call="growth")[0].startswith("The model is identified")
    assert "sem()" in " ".join(trekid.read(FAULTS / "latent-basis.lav").notes)


def test_unit_variance_is_identified_up_to_sign(cli):
    model = FAULTS / "unit-variance.lav"
    verdict = trekid.identify(model)["f =~ b"]
    assert (verdict.status, verdict.solutions, verdict.up_to_sign, verdict.proved) == (
        "finite",
        2,
        True,
        True,
    )
    assert cli("identify", model, "--require-identified").stdout.startswith(
        "The model is identified up to sign."
    )
    assert "Nothing to repair" in cli("suggest", model).stdout
    cli("identify", "1 -> 2 -> 3 -> 1", "--require-identified", status=1)


def test_a_diagram_asks_for_its_effect(cli):
    assert opening(FAULTS / "confounded-exposure.dag") == [
        "The total effect of school on pay is identified, by cov(distance, pay) / cov(distance, school).",
        "This rests on distance affecting school directly. If it does not, school -> pay and total effect "
        "of school on pay are lost.",
    ]
    cli("identify", FAULTS / "confounded-exposure.dag", "--require-identified")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("unnoticed-loop.dag", "sleep -> focus -> grade -> worry -> sleep"),
        ("case-edges.csv", "differ only in case"),
    ],
)
def test_likely_slips_get_a_note(name, note):
    assert note in " ".join(trekid.read(FAULTS / name).notes)


def test_a_strict_graph_merges_its_edges():
    assert trekid.read(FAULTS / "strict.dot") == trekid.read("a <-> b")


@pytest.mark.parametrize("dialect", ["dot", "dagitty"])
def test_no_control_character_reaches_the_terminal(cli, dialect):
    assert "\x1b" not in cli("convert", FAULTS / "escape.json", "--to", dialect, status=2).output


def test_groups_stand_side_by_side():
    result = trekid.identify(FAULTS / "cohorts.R")
    assert any(
        line.split() == ["rate", "=~", "later", "fixed", "at", "1", "fixed", "at", "3"]
        for line in str(result).splitlines()
    )
    assert "group late" in result.render("svg") and ".g2" not in result.render("svg")
