import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trekid
from tests.plugins.formats.graphs.test_graph_formats import SPELLINGS
from tests.support.strategies import AWKWARD_NAMES, graphs, models
from tests.support.truth import DATA
from trekid import ModelError

PLAIN = st.sampled_from(["a", "b", "x1", "y.2", "f", "p1"])
ANY = st.sampled_from(AWKWARD_NAMES) | st.text(min_size=1, max_size=4)
DIALECTS = [None, *trekid.Engine().formats]
PIECES = [
    *"{}[]();,\n\"'`*+-/^?:=|#!\\ .0123@<>~\t",
    *(
        "a",
        "b",
        "x y",
        "->",
        "<->",
        "<-",
        "~~",
        "=~",
        ":=",
        "==",
        "dag",
        "digraph",
        "subgraph",
        "latent",
        "pos",
        "NA",
    ),
    *(
        "c(",
        "sqrt(",
        "equal(",
        "1e999",
        "from,to",
        "matrix(",
        "DEFINE(",
        "CONSTRAINT(",
        "\x00",
        "→",
        "“",
        "²",
        "\n\n",
    ),
]


@given(models(ANY))
def test_json_holds_any_model(model):
    assert trekid.read(trekid.write(model, "json")) == model


def test_the_first_released_model_file_opens():
    assert trekid.read(DATA / "formats" / "model-1.json") == trekid.read(
        "f =~ a + l*b + l*c\ny ~ f + x + w\nd := sqrt(l)/2"
    )


@given(models(PLAIN))
def test_lavaan_holds_any_model_with_plain_names(model):
    assert trekid.read(trekid.write(model, "lavaan")) == model


@pytest.mark.parametrize("dialect", ["arrows", "dagitty", "dot"])
@given(graphs(names=st.sampled_from(AWKWARD_NAMES)))
def test_graph_formats_hold_awkward_names(dialect, graph):
    assert trekid.read(trekid.write(graph, dialect)).graph == graph


@pytest.mark.parametrize("dialect", ["arrows", "dagitty", "dot", "lavaan"])
@given(models(ANY | PLAIN))
def test_a_writer_is_faithful_or_refuses(dialect, model):
    try:
        text = trekid.write(model, dialect)
    except ModelError as refusal:
        assert "cannot hold" in str(refusal)
    else:
        assert trekid.read(text, dialect) == model


def test_positions_survive_dagitty_and_dot():
    model = trekid.read('dag { a [pos="1,-2.5"] a -> b }')
    assert all(
        trekid.read(trekid.write(model, d)).positions == {"a": (1, -2.5)} for d in ("dagitty", "dot", "json")
    )


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([*SPELLINGS, "f =~ a + l*b\ny ~ 0.5*f + c(m)*1\nd := l^2\nl == 2"]))
    start = draw(st.integers(0, len(text)))
    return text[:start] + draw(st.sampled_from(PIECES)) + text[start + draw(st.integers(0, 3)) :]


@settings(max_examples=400)
@given(st.text() | st.binary() | st.lists(st.sampled_from(PIECES)).map("".join) | damaged())
def test_arbitrary_text_raises_nothing_but_model_error(text):
    for dialect in DIALECTS:
        with contextlib.suppress(ModelError):
            assert isinstance(trekid.read(text, dialect), trekid.Model)
