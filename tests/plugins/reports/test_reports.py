import csv
import io
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import trekid
from tests.support.strategies import AWKWARD_NAMES
from tests.support.truth import EXAMPLES, figure

NAMES = [name for name in AWKWARD_NAMES if name.isascii()]
AWKWARD = trekid.identify(
    trekid.MixedGraph(NAMES, pairwise(NAMES), [NAMES[:2], NAMES[2:4]]), effects=[NAMES[:3:2]]
)
VARIED = trekid.identify(
    "a -> b -> c -> a; x -> y; x <-> y; z -> w",
    effects=[("z", "w")],
    known={("z", "w"): 2},
    effort="verdicts",
)
FORMATS = [name for name in trekid.Engine().reports if name != "sympy"]


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("form", FORMATS)
def test_no_format_passes_on_a_control_character(form):
    for parameter in (None, AWKWARD.edges[-1].parameter, AWKWARD.edges[8].parameter):
        assert "\x1b" not in AWKWARD.render(form, parameter)


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_marks_what_is_probabilistic_and_copes_with_any_verdict(form):
    assert {"json": '"proved": false', "csv": ",False"}.get(form, "probabilistic") in VARIED.render(form)
    for result in (VARIED, trekid.identify("a -> b", criteria=[]), trekid.identify("a; b; c")):
        assert all(result.render(form, verdict.parameter) for verdict in list(result)[::3])


def test_html_keeps_names_as_text_and_loads_nothing():
    for text, scripts in ((AWKWARD.render("html"), 1), (AWKWARD._repr_html_(), 0)):
        page = Tags(text)
        assert [tag for tag, _ in page.tags].count("script") == scripts
        assert all(name in page.text for name in ("<script>", "a_b%", "=1+1", 'x"y'))
        assert not any({"src", "href"} & set(attributes) for _, attributes in page.tags)


def test_svg_is_well_formed_and_tells_verdicts_apart_without_colour():
    labels = {element.text for element in ElementTree.fromstring(AWKWARD.render("svg")).iter()}
    assert {"<script>", "a_b%", "=1+1", 'x"y'} <= labels
    svg = VARIED.render("svg")
    assert len(set(re.findall(r'stroke-dasharray="([^"]+)"', svg))) == 2
    assert all(f">{sign}</text>" in svg for sign in ("2*", "∞", "=2"))


def test_the_diagram_keeps_given_positions():
    svg = ElementTree.fromstring(trekid.identify(EXAMPLES / "feedback.dag").render("svg"))
    at = {text.text: (float(text.get("x")), float(text.get("y"))) for text in svg.findall(".//{*}text")}
    assert at["income"][0] == at["weather"][0] < at["demand"][0] == at["price"][0]
    assert at["income"][1] == at["demand"][1] < at["price"][1]


def test_csv_cells_are_never_spreadsheet_formulas():
    cells = [cell for row in csv.reader(io.StringIO(AWKWARD.render("csv"))) for cell in row]
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)


def test_markdown_escapes_markup_and_keeps_its_columns():
    text = AWKWARD.render("markdown")
    assert "<script>" not in text
    assert r"a\_b%" in text
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in text.splitlines() if line.startswith("|")} == {5}


def test_dot_reads_back_with_the_same_shape():
    graph = trekid.read(AWKWARD.render("dot")).graph
    assert (len(graph.nodes), len(graph.directed), len(graph.bidirected)) == (len(NAMES), len(NAMES) - 1, 2)


def test_latex_escapes_names():
    body = AWKWARD.render("latex").split("\n", 1)[1]
    assert r"a\_b\%" in body
    assert not re.search(r"(?<!\\)[%$]", body)


def test_every_built_in_rule_is_described_in_letters_that_pdflatex_has():
    for rule in trekid.Engine().criteria.values():
        assert max(trekid.toolkit.latex_text(rule.cite + rule.summary)) <= "ÿ", rule.name


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    results = (
        AWKWARD,
        VARIED,
        trekid.identify(figure("5a")),
        trekid.identify(figure(6), ["determinantal-system"]),
    )
    body = "\n".join(result.render("latex") for result in results)
    preamble = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{times,amsmath,longtable}"
    (tmp_path / "a.tex").write_text(
        f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}", encoding="utf-8"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout[-800:]


def test_an_explanation_gives_premises_first_with_theorem_reason_and_formula():
    text = trekid.identify(figure(2)).explain("1 -> 4")
    parts = [
        "1 -> 2 is identified",
        "Theorem 3.5",
        "Every path",
        "determinant 0",
        "det Σ",
        "1 -> 4 is identified",
        "uses",
        "formula  (1 -> 4) = cov(",
    ]
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)


def test_direct_and_total_effects_cannot_be_confused():
    assert re.search(r"(?s)Direct effects.*z -> w.*Total effects.*total effect of z on w", str(VARIED))
    kinds = {row["name"]: row["kind"] for row in json.loads(VARIED.to_json())["parameters"]}
    assert (kinds["z -> w"], kinds["total effect of z on w"]) == ("directed", "total_effect")


def test_a_cross_lagged_panel_has_its_structure_between_its_rows_of_indicators():
    waves = "".join(f"u{k} =~ 1*x{k}; v{k} =~ 1*y{k}; " for k in (1, 2, 3))
    text = f"ix =~ 1*x1 + 1*x2 + 1*x3; iy =~ 1*y1 + 1*y2 + 1*y3; {waves} u2 + v2 ~ u1 + v1; u3 + v3 ~ u2 + v2"
    svg = ElementTree.fromstring(trekid.identify(text, []).render("svg"))
    at = {e.text: (float(e.get("x")), float(e.get("y"))) for e in svg.iter() if e.tag.endswith("text")}
    heights = [
        {at[name][1] for name in at if name.startswith(row)} for row in ("ix", "x", "u", "v", "y", "iy")
    ]
    assert all(len(row) == 1 for row in heights) and heights == sorted(heights, key=min)
    assert at["u1"][0] < at["u2"][0] < at["u3"][0]
