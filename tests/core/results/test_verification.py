import json
from importlib.resources import files

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trekid
from tests.support import algebra
from tests.support.truth import DATA, EXAMPLES, cases, figure, records, value
from trekid import VerificationError

SCHEMA = json.loads(files("trekid").joinpath("result.schema.json").read_text(encoding="utf-8"))
CYCLE = "1 -> 2 -> 3 -> 1"
SAMPLES = [
    *(trekid.identify(figure(name)).to_json() for name in (1, 2, 4, "5a", "5b", 6)),
    trekid.identify(figure(6), ["determinantal-system"]).to_json(),
    trekid.identify(CYCLE, effects=[(1, 3)]).to_json(),
    trekid.identify("1 -> 2 -> 3 -> 1; 3 -> 4; 3 <-> 4", known={(1, 2): 0.5}).to_json(),
    trekid.identify("f =~ a + l*b + l*c\ng =~ NA*d + e + h\ng ~ f\nx := l^2").to_json(),
]
documents = st.sampled_from(SAMPLES).map(json.loads)


def is_accepted(document):
    try:
        return bool(trekid.verify(json.dumps(document), seed=1))
    except VerificationError:
        return False


def leaves(data, path=()):
    if isinstance(data, dict | list):
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(item, (*path, key))
    else:
        yield path


def put(data, path, new):
    for key in path[:-1]:
        data = data[key]
    old, data[path[-1]] = data[path[-1]], new
    return old


def test_it_accepts_what_the_engine_made():
    models = [case.graph for case in cases("left-open-55") + cases("random-small")[::24]]
    for model in models + [
        record["text"] for record in records("lavaan-latent") if "rotate" not in record["name"]
    ]:
        text = trekid.identify(model).to_json()
        assert trekid.verify(text)
        assert trekid.load(text).to_json() == text


@pytest.mark.parametrize("text", SAMPLES, ids=range(len(SAMPLES)))
def test_results_follow_the_schema(text):
    jsonschema.validate(json.loads(text), SCHEMA)
    assert is_accepted(json.loads(text))


def test_the_first_released_format_opens_whole():
    text = (DATA / "formats" / "result-1.json").read_text(encoding="utf-8")
    jsonschema.validate(json.loads(text), SCHEMA)
    assert trekid.verify(text)
    stored, again = json.loads(text), json.loads(trekid.load(text).to_json())
    assert all(again[key] == stored[key] for key in ("model", "settings", "ledger", "formulas", "summary"))


@given(st.sampled_from(SAMPLES), st.data())
def test_a_truncated_file_is_rejected(text, data):
    with pytest.raises(VerificationError):
        trekid.verify(text[: data.draw(st.integers(0, len(text) - 1))])


def with_matching_summary(document):
    """What a careful forger would store."""
    try:
        return json.loads(trekid.load(json.dumps(document)).to_json())
    except trekid.ModelError:
        return document


@given(
    documents,
    st.data(),
    st.sampled_from([("identified", 1), ("finite", 2), ("finite", 3), ("infinite", None)]),
)
def test_a_changed_status_is_rejected(document, data, claim):
    row = data.draw(st.sampled_from([row for row in document["parameters"] if row["entry"] is not None]))
    if (row["status"], row["solutions"]) != claim:
        row["status"], row["solutions"] = claim
        assert not is_accepted(document)
        entry = document["ledger"][row["entry"]]
        entry["fact"]["status"], entry["fact"]["solutions"] = claim
        entry["formula"] = None
        assert not is_accepted(with_matching_summary(document))


@given(st.sampled_from(SAMPLES[:7]).map(json.loads), st.data())
def test_another_parameters_formula_is_rejected(document, data):
    entries = [entry for entry in document["ledger"] if entry["formula"] and entry["premises"] == []]
    if len(entries) > 1:
        one, other = data.draw(st.permutations(entries))[:2]
        if one["formula"] != other["formula"]:
            one["formula"] = other["formula"]
            with pytest.raises(VerificationError, match=f"entry {one['number']}:"):
                trekid.verify(json.dumps(document))


@given(documents, st.data())
def test_a_changed_operation_is_rejected(document, data):
    swaps = {"quotient": "product", "product": "sum", "sum": "product"}
    if rows := [row for row in document["formulas"] if row["op"] in swaps]:
        row = data.draw(st.sampled_from(rows))
        row["op"] = swaps[row["op"]]
        assert not is_accepted(with_matching_summary(document))


@given(documents, st.data())
def test_a_dropped_or_later_premise_is_rejected(document, data):
    entry = data.draw(st.sampled_from([entry for entry in document["ledger"] if entry["premises"]] or [None]))
    if entry:
        entry["premises"][:1] = data.draw(st.sampled_from([[], [entry["number"]], [-1]]))
        assert not is_accepted(document)


@settings(max_examples=120)
@given(documents, st.data())
def test_a_changed_node_in_a_trek_or_its_ends_is_rejected(document, data):
    paths = [
        p for p in leaves(document) if "witness" in p and {"Y", "S", "T", "E", "half_treks"}.intersection(p)
    ]
    # In these two, another node often serves as well.
    paths = [
        p for p in paths if document["ledger"][p[1]]["criterion"] not in ("determinantal-system", "two-step")
    ]
    # A trek's inner node may have an equally good stand-in; its ends may not.
    if paths := [p for p in paths if "half_treks" not in p or p[-2:] == ("left", 0)]:
        new = data.draw(st.sampled_from(document["model"]["nodes"]))
        if put(document, data.draw(st.sampled_from(paths)), new) != new:
            assert not is_accepted(document)


@pytest.mark.parametrize("text", SAMPLES[:7], ids=range(7))
def test_an_emptied_witness_is_rejected(text):
    for number, entry in enumerate(json.loads(text)["ledger"]):
        if any(value != [] for value in (entry["witness"] or {}).values()):
            document = json.loads(text)
            document["ledger"][number]["witness"] = {key: [] for key in entry["witness"]}
            with pytest.raises(VerificationError) as caught:
                trekid.verify(json.dumps(document))
            assert caught.value.entry == number


@given(st.sampled_from(SAMPLES[:6]).map(json.loads), st.data(), st.sampled_from(["directed", "bidirected"]))
def test_a_changed_graph_is_accepted_only_if_the_claims_still_hold(document, data, kind):
    edges, edge = document["model"][kind], data.draw(st.permutations(document["model"]["nodes"]))[:2]
    edge = sorted(edge) if kind == "bidirected" else edge
    edges.remove(edge) if edge in edges else edges.append(edge)
    forged = with_matching_summary(document)
    assert not is_accepted(document)
    if is_accepted(forged):
        stored = trekid.load(json.dumps(forged))
        truth, moving = trekid.identify(stored.model), algebra.moving(stored.model)
        for verdict in stored:
            assert value(verdict) in ("undecided", value(truth[verdict.parameter]))
            assert verdict.status == "undecided" or (verdict.status == "infinite") == (
                verdict.parameter in moving
            )


@settings(max_examples=250)
@given(
    documents,
    st.data(),
    st.sampled_from([None, -1, 10**30, "x", "__import__('os')", [], {}, [[1]], 1.5, True]),
)
def test_no_damage_gives_a_traceback(document, data, junk):
    path = data.draw(st.sampled_from(list(leaves(document))))
    put(document, path[: data.draw(st.integers(1, len(path)))], junk)
    if is_accepted(document):
        assert trekid.load(json.dumps(document)).render()


def test_probabilistic_entries_cannot_be_passed_off_as_proved():
    with pytest.raises(VerificationError, match="marked as proved"):
        trekid.verify(trekid.identify(CYCLE).to_json().replace('"proved": false', '"proved": true'))


def test_an_assumption_must_be_in_the_settings():
    text = trekid.identify("x -> y; x <-> y", known=[("x", "y")]).to_json()
    with pytest.raises(VerificationError, match="entry 0"):
        trekid.verify(text.replace('"known": {"x -> y": null}', '"known": {}'))


def test_a_missing_plugin_leaves_its_entries_and_their_dependants_unchecked():
    engine = trekid.Engine([EXAMPLES / "instrument.py"])
    result = engine.identify("z -> x -> y; x <-> y")
    report = trekid.verify(result.to_json())
    assert not report
    assert set(report.unchecked) == {result[name].entry.number for name in ("x -> y", "x <-> y", "y <-> y")}
    assert engine.verify(result.to_json())


def test_a_later_format_is_refused_by_name():
    with pytest.raises(trekid.ModelError, match="format 2"):
        trekid.load(SAMPLES[0].replace('"format": 1', '"format": 2'))
