import pytest

import trekid
from trekid import MixedGraph, ModelError

IV = MixedGraph(["z", "x", "y"], [("z", "x"), ("x", "y")], [("x", "y")])
SPELLINGS = [
    "z -> x -> y; x <-> y",
    "y <- x <- z  # a comment\ny <-> x\n",
    "z → x → y, x ↔ y",
    "“z” –> 'x' ->\n y; x <–> y",
    "z->x->y x<->y",
    "dag { z -> x -> y  x <-> y }",
    'DAG g {\nbb="0,0,1,1"\nz [exposure, pos="0,1"]\nz -> x [beta=0.3]\n"x" -> {y} "" + "y" <-> x // note\n}',
    "g <- dagitty('dag {\n z -> x -> y\n x <-> y }')",
    "digraph { z -> x -> y x <-> y }",
    'strict digraph "G" { node [shape=box]; z -> x:e; y -> x [dir=back];'
    " subgraph s { edge [dir=both]; x -> y } }",
    "from,to,type\nz,x,directed\nx,y,->\nx,y,bidirected",
    "My model\n\nType;From;To\n;z;x\n→;x;y\n;;\n↔;x;y",
    "z\t->\tx\nx\t->\ty\nx\t<->\ty",
    "z x y\n0 1 0\n0 0 1\n0 0 0\n\nz x y\n0 0 0\n0 0 1\n0 1 0",
    '{"directed": [["z", "x"], ["x", "y"]], "bidirected": [["x", "y"]]}',
    "```r\nx ~ z\ny ~ x\nx ~~ y\n```",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_format_is_detected(text):
    assert trekid.read(text).graph == IV


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", SPELLINGS[::3])
def test_encodings_and_line_ends_do_not_matter(tmp_path, text, encoding):
    (tmp_path / "model").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert trekid.read(tmp_path / "model").graph == IV


@pytest.mark.parametrize(
    ("names", "encoding"), [(("größe", "café"), "cp1252"), (("образование", "заработная_плата"), "cp1251")]
)
def test_a_code_page_is_guessed_and_the_guess_is_told(names, encoding):
    model = trekid.read(" -> ".join(names).encode(encoding))
    assert model.graph.nodes == names
    assert encoding in model.notes[0]


@pytest.mark.parametrize(
    ("text", "arrows"),
    [
        ("dag { {a b} -> {c d} }", "a->c; a->d; b->c; b->d"),
        ("dag { a -> {b -> c} }", "a->b; a->c; b->c"),
        ("dag { a->b<-c<->d e }", "a->b; c->b; c<->d; e"),
        ("dag { {a b} <-> {a b} a->b b->a }", "a<->b; a->b->a"),
        ('dag { "my \\"x\\"" -> 2.5 -> -b }', '"my \\"x\\"" -> 2.5 -> "-b"'),
        (
            "x E @0,1\ny O @1,1\nmy%20z 1\nraw name 1\n\nmy%20z x raw name\nx y @0.5,1.2\ny x",
            '"my z"->x; "my z"->"raw name"; x<->y',
        ),
        ("a 1\nb 1\nc E\n\n0 1 0\n1 0 0\n0 1 0", "a->b->a; c->b"),
        ("digraph { a, b -> {c d}; a -> a [dir=both]; c -> d [style=invis] }", "a->c; a->d; b->c; b->d"),
        (
            "L <- t(matrix(c(0,1,0, 0,0,1, 0,0,0), 3, 3))\n"
            "O <- matrix(c(0,0,0, 0,0,1, 0,0,0), 3, byrow=TRUE)\nO <- O + t(O)",
            "1->2->3; 2<->3",
        ),
        ("L = matrix(c(0,1,0,0), 2, 2)\nO = matrix(0, 2, 2)", "2->1"),
        (
            "     [,1] [,2]\n[1,]    0    1\n[2,]    0    0\n     [,1] [,2]\n[1,]    0    1\n[2,]    1    0",
            "1->2; 1<->2",
        ),
        ("0,1\n0,0\n\n0,0\n0,0", "1->2"),
        ("आय -> 教育", '"आय" -> "教育"'),
    ],
)
def test_what_the_text_means(text, arrows):
    assert trekid.read(text).graph == trekid.read(arrows, "arrows").graph


@pytest.mark.parametrize(
    ("text", "latent"),
    [
        ("dag { u [latent] u -> x }", ("u",)),
        ("dag { u [latent=false] u -> x }", ("u",)),
        ("dag { u [Latent] u -> x }", ()),
        ("dag { u -> x [latent] }", ()),
        ("u U\nx 1\n\nu x", ("u",)),
        ("digraph { u [latent=true]; x [latent=false]; u -> x }", ("u",)),
    ],
)
def test_which_variables_are_latent(text, latent):
    assert trekid.read(text).latent == latent


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("pag { a -> b }", "class of models"),
        ("dag { a [selected] }", "Selection"),
        ("digraph { a [shape=box]; f -> a }", "latent=true"),
    ],
)
def test_doubts_are_told(text, note):
    assert note in str(trekid.identify(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b\nb -> b", "line 2: b -> b is a self-loop. Remove it"),
        ("a -> b\nb --> c", "line 2, column 3: '-->' is not an arrow"),
        ("a -> ", "line 1, column 3: expected a variable after"),
        ("my var -> y", 'double quotes: "my var"'),
        ("a -> b, c", "a comma does not list"),
        ("a -- b", "Undirected edges"),
        ("model.lav", "pathlib.Path"),
        ("", "empty"),
        ("größe -> y\nzäh".encode() + b"\xe9", "line 2: the text is not valid utf-8"),
        ("to,type\na,directed", "needs a header"),
        ("dag {\n a -- b }", "line 2, column 4: -- is an undirected edge"),
        ("pag { a @-> b }", "circle mark"),
        ("admg { a -> b }", "unknown graph type 'admg'"),
        ("dag { a-b -> c }", "double quotes"),
        ("dag { a, b }", "not commas"),
        ("dag { a -> b", "ends too early"),
        ("dag { a } b -> c", "follows the graph's closing brace"),
        ("x 1\ny 1\n\nx w y", "line 4: 'w' is not declared"),
        ("graph { a -- b }", "undirected edge"),
        ("digraph { a -> b [arrowhead=odot] }", "circle mark"),
        ("from,to,type\na,b,--", "line 2: unknown type of edge"),
        ("from,to\na,b,c", "line 2: the row has 3 cells"),
        ("0 1 0\n0 0 1\n0 0 0\n0 0 0\n0 0 0", "5 rows"),
        ("3:99,0", "must be below 2\\^6"),
        ('{"directed": [["a", "b"]],\n', "line 2, column 1: not valid JSON"),
        ('{"direted": []}', "Did you mean 'directed'"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, message):
    with pytest.raises(ModelError, match=message):
        trekid.read(text)


NAMES = [f"v{i}" for i in range(2001)]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (" -> ".join(NAMES), "variables"),
        ("y ~ " + " + ".join(NAMES), "variables"),
        ("99999:0,0", "variables"),
        ("y ~ " + " + ".join(NAMES[:1000]), "edges"),
        ("dag { {" + " ".join(NAMES[:900]) + "} -> {" + " ".join(NAMES[900:1800]) + "} }", "edges"),
        ("dag " + "{" * 101 + "a" + "}" * 101, "depth"),
        ("y ~ " + "(" * 101 + "1" + ")" * 101 + "*x", "depth"),
        ("a -> b" + " " * 10**7, "bytes"),
    ],
    ids=range(8),
)
def test_past_a_limit_the_option_that_lifts_it_is_named(text, limit):
    with pytest.raises(ModelError, match=f"--limit {limit}=N"):
        trekid.read(text)


def test_limits_can_be_reached_and_lifted():
    assert len(trekid.read(" -> ".join(NAMES), limits={"variables": 2001}).graph.nodes) == 2001
    assert trekid.read("dag " + "{" * 100 + "a" + "}" * 100).graph.nodes == ("a",)
