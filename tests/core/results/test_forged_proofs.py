import json

import pytest

import trekid
from tests.support.truth import FAULTS
from trekid import ModelError, VerificationError
from trekid.toolkit import PRIME

INSTRUMENT = "z -> x -> y; x <-> y"


def forged(name):
    return (FAULTS / "proofs" / f"{name}.json").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name", ["plus-prime", "scale-not-sqrt", "moments-null", "proved-by-null", "premises-dropped"]
)
def test_a_forged_proof_is_rejected(name):
    with pytest.raises(VerificationError):
        trekid.verify(forged(name))


def test_labels_and_source_text_are_tied_to_the_model_or_reported(cli):
    assert "differ from those in the source" in trekid.verify(forged("labels-swapped")).notes[0]
    assert "reads as another model" in cli("verify", "-", stdin=forged("origin-text")).stdout
    assert not trekid.verify(trekid.identify("y ~ b*x").to_json()).notes
    unsourced = trekid.read("y ~ b*x").replace(origin=None)
    assert "no source text" in trekid.verify(trekid.identify(unsourced).to_json()).notes[0]


def with_another_instrument(budgets):
    """A true formula, but not the one that the entry's witness gives."""
    document = json.loads(trekid.identify("z -> x -> y; w -> x; x <-> y", budgets=budgets).to_json())
    entry = next(entry for entry in document["ledger"] if entry["fact"].get("parameter") == "x -> y")
    other, size = "w" if entry["witness"]["Y"] == ["z"] else "z", len(document["formulas"])
    document["formulas"] += [{"op": "cov", "data": [other, v]} for v in "yx"] + [
        {"op": "quotient", "args": [size, size + 1]}
    ]
    entry["formula"] = {"node": size + 2, "text": f"cov({other}, y) / cov({other}, x)"}
    return json.dumps(document)


def test_a_proved_formula_is_the_witnesss_own_or_is_expanded():
    assert trekid.verify(with_another_instrument({}))
    with pytest.raises(VerificationError, match="not the one that its witness gives"):
        trekid.verify(with_another_instrument({"expansion": 0}))


@pytest.mark.parametrize(
    "text",
    [
        f"f =~ {PRIME}*a + b + c + d",
        f"f =~ a + b + c + d; b ~~ e*b; e == 1/{PRIME}",
        # No value is a multiple of the prime, but the two paths from z to x add up to one.
        f"u ~ 1*z; v ~ {PRIME - 1}*z; x ~ 1*u + 1*v; y ~ x; y ~~ x + u + v",
    ],
)
def test_values_that_cancel_modulo_the_prime_get_no_verdict(text):
    with pytest.raises(ModelError, match=str(PRIME)):
        trekid.identify(text, ["jacobian"])


def test_a_rule_cannot_add_the_prime_to_its_formula():
    @trekid.criterion("plus-prime")
    def plus_prime(state):
        yield trekid.Identified(("z", "x"), trekid.cov("z", "x") / trekid.cov("z", "z") + PRIME)

    with pytest.raises(trekid.UnsoundRule, match="wrong value"):
        trekid.identify(INSTRUMENT, [plus_prime])


def test_up_to_sign_is_audited():
    @trekid.criterion("signs", general=True)
    def signs(state):
        return [trekid.Finite(edge, 2, up_to_sign=True) for edge in state.open_edges()]

    with pytest.raises(trekid.UnsoundRule, match="not each other's negative"):
        trekid.identify("1 -> 2 -> 3 -> 1", [signs])
    assert trekid.identify(trekid.read("f =~ a + b + c", call="cfa(std.lv = TRUE)"), [signs])[
        "f =~ a"
    ].up_to_sign


@pytest.mark.parametrize("use", [trekid.load, trekid.verify])
def test_a_result_has_the_size_limits_of_a_model(use):
    text = trekid.identify(INSTRUMENT).to_json()
    many, big, several = (json.loads(text) for _ in range(3))
    many["model"]["nodes"] += [f"v{k}" for k in range(50_000)]
    big["formulas"].append({"op": "block", "data": [["x"] * 30_000, ["y"] * 30_000]})
    several["formulas"].append({"op": "block", "data": [["x"] * 9, ["y"] * 9]})
    for document, words in (
        (many, "2,000 variables"),
        (big, "--limit cells"),
        (several, "more variables than"),
    ):
        with pytest.raises(trekid.TrekidError, match=words):
            use(json.dumps(document))
    with pytest.raises(trekid.TrekidError, match="2 variables"):
        use(text, limits={"variables": 2})
