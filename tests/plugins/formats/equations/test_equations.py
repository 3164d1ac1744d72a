from fractions import Fraction

import pytest

import trekid
from tests.support.truth import records
from trekid import MixedGraph, ModelError


def graph(arrows):
    return trekid.read(arrows, "arrows").graph


@pytest.mark.parametrize("record", records("lavaan-graphs"), ids=lambda record: record["name"])
def test_the_edges_are_lavaans(record):
    read = trekid.read(record["text"]).graph
    assert read == MixedGraph(read.nodes, record["directed"], record["bidirected"])


@pytest.mark.parametrize(
    ("text", "arrows", "fixed"),
    [
        ("y ~ x2 + -0.5*x1", "x1->y; x2->y; x1<->x2", {"x1 -> y": -0.5}),
        ("y ~ sqrt(4)*x1 + (1/3)*x2", "x1->y; x2->y; x1<->x2", {"x1 -> y": 2, "x2 -> y": Fraction(1, 3)}),
        ("y ~ a*x1 + 0*x1 + a*x2 + x3", "x3->y; x1<->x2<->x3<->x1", {}),
        ("y ~ x*w", "w->y", {}),
        ("y1 ~ x\ny2 ~ w + y1:w", "x->y1; w->y2; y1:w->y2; y1<->y2; x<->w", {}),
        (
            "f =~ l*a + b + c\ng =~ NA*d + l*e",
            "f->a; f->b; f->c; g->d; g->e; f<->g",
            {"f -> a": 1, "g -> e": 1},
        ),
        ("f =~ a + b\nf ~ x\ny ~ x", "f->a; f->b; x->f; x->y; f<->y", {"f -> a": 1}),
        ("f =~ a + b\na ~ x\ny ~ x", "f->a; f->b; x->a; x->y", {"f -> a": 1}),
        ("f =~ a\ny ~ f", "f->a; f->y", {"f -> a": 1, "a <-> a": 0}),
        ("y ˜ x +\n # note\n w\n + v\nm ~\n y", "x->y; w->y; v->y; y->m; x<->w<->v<->x", {}),
        ("f = ~ a + b\r\na ~ ~ b", "f->a; f->b; a<->b", {"f -> a": 1}),
        ("library(lavaan)\nmodel <- '\n  y ~ x # it is\n'\nfit <- sem(model, data = d)", "x->y", {}),
        ('model <- "y ~ \\"b\\"*x"', "x->y", {}),
        ("‘y ~ `my x`’", '"my x"->y', {}),
    ],
)
def test_what_lavaan_text_means(text, arrows, fixed):
    model = trekid.read(text)
    assert model.graph == graph(arrows)
    assert {str(parameter): value for parameter, value in model.fixed.items()} == fixed


@pytest.mark.parametrize(
    "text",
    [
        'y ~ x1 + equal("y~x1")*x2',
        "y ~ a*x1 + b*x2\na == b",
        "y ~ x1 + x2\n.p1. == .p2.",
        "y ~ a*x1 + b*x2\n2*a + 1 == (4*b + 2)/2",
    ],
)
def test_ways_to_say_equal(text):
    assert trekid.read(text) == trekid.read("y ~ b*x1 + b*x2") != trekid.read("y ~ x1 + x2")


def test_default_edges_are_shown_and_can_be_turned_off():
    text = "y1 + y2 ~ x1 + x2"
    assert list(map(str, trekid.read(text).added)) == ["x1 <-> x2", "y1 <-> y2"]
    assert "x1 ~~ x2, y1 ~~ y2" in str(trekid.identify(text))
    assert not trekid.read(text, defaults=False).graph.bidirected


def test_inequalities_are_kept_and_said_to_play_no_part_in_verdicts():
    model = trekid.read("y ~ b*x + upper(2)*w\nb > 0.5")
    bounds = {
        (str(p), weight, value) for weights, value in model.inequalities for p, weight in weights.items()
    }
    assert bounds == {("x -> y", 1, Fraction(1, 2)), ("w -> y", -1, -2)}
    assert "Inequalities" in " ".join(model.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y ~ x\ngroup: 1", "line 2: statements stand before"),
        ("y ~*~ y", "scale factor"),
        ("y ~ a*x + b*w\na == b^2", "line 2: nonlinear constraints"),
        ("y ~ x1\nx2", "line 2: .*is a \\+ missing"),
        ("y ~ x 1", "is a \\+|Is a \\+"),
        ("y ~ x +\nw ~ z", "two operators"),
        ("y ~ x2 - 0.5*x1", "\\+ -0.5"),
        ("y ~ log(x)", "functions of variables"),
        ("y ~ a:b:c", "more than two"),
        ("y ~ y + x", "self-loop"),
        ("y ~ 1*x + 2*x", "both 1 and 2"),
        ("y ~ alpha*x\nd := alpah", "Did you mean 'alpha'"),
        ("y ~ ((9^999)^999)*x", "out of range"),
        ("y ~ (1/0)*x", "no finite"),
        ("f =~ a + b\ny ~ f:x", "latent variables"),
        ("m1 <- 'y ~ x'\nm2 <- 'y ~ w'", "several models: m1, m2"),
        ("m <- 'y ~ x", "never closed"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(text, message):
    with pytest.raises(ModelError, match=message):
        trekid.read(text)


@pytest.mark.parametrize(
    ("text", "arrows", "fixed"),
    [
        ("y1 ~ x\ny2 ~ x", "x->y1; x->y2", []),
        ("y1, y2 ~ x + w\nx ~~ y1", "x->y1; x->y2; w->y1; w->y2; x<->w; x<->y1", []),
        ("f =~ l*a + b + c", "f->a; f->b; f->c", ["f -> b"]),
        ("f =~ a + 2*b\ng =~ c", "f->a; f->b; g->c; f<->g", ["f -> b", "g -> c"]),
        ("DEFINE(latent) u\na ~ u + x\nSTART(1) b", "u->a; x->a", []),
    ],
)
def test_semopy_has_other_defaults(text, arrows, fixed):
    model = trekid.read(text, "semopy")
    assert (model.graph, list(map(str, model.fixed))) == (graph(arrows), fixed)


def test_semopys_own_syntax_is_detected_and_na_is_a_label_there():
    assert trekid.read("y1, y2 ~ x").graph == graph("x->y1; x->y2")
    equal = trekid.read("y ~ NA*x + NA*w", "semopy")
    assert equal == trekid.read("y ~ a*x + b*w\nCONSTRAINT(a = b)") == trekid.read("y ~ b*x + b*w")
    with pytest.raises(ModelError, match="line 2: ordinal"):
        trekid.read("y ~ x\nDEFINE(ordinal) y")
