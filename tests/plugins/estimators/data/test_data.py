import numpy as np
import pandas as pd
import pytest

import trekid
from trekid import ModelError

MODEL = "größe -> y"
ROWS = [(1.5, 1200.25), (-2.25, 900.5), (3.0, 1500.75), (0.5, 1000.0), (4.75, 1900.5)]
SLOPE = np.polyfit(*zip(*ROWS, strict=True), 1)[0]


def table(row="{},{}", header="größe,y"):
    return "\n".join([header, *(row.format(*values) for values in ROWS)]) + "\n"


def european(text):
    return text.translate(str.maketrans(",.", ".,"))


@pytest.fixture
def fit(tmp_path):
    def run(text, model=MODEL, saved_as="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(saved_as))
        return trekid.estimate(model, tmp_path / "data.csv", **options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        table().replace("\n", "\r\n"),
        table().replace("\n", "\r"),
        european(table("{};{}", "größe;y")),
        european(table("{};{:,}", "größe;y")),
        table('"{}","{:,}"'),
        european(table('"{}"."{}"', "größe.y")),
        table("{}\t{}", "größe\ty"),
        table("  {}   {}", " größe  y"),
        "Survey of größe, 2024\n\n" + table() + ",\n\n",
        "sep=;\n" + table("{};{};", "größe;y;"),
        table('"a, b",{1}, {0} ,x', "note, y , größe,note"),
        table("case,{},{}"),
        table("a,{},{}", "id,größe,y") + "Total,7.5,6502\n",
        table().replace("-", "−"),
        table(header="Größe,Y"),
    ],
    ids=range(15),
)
def test_tables_as_spreadsheets_save_them(fit, text):
    estimates = fit(text)
    assert (estimates["größe", "y"].estimate, estimates.n, estimates.rows_dropped) == (
        pytest.approx(SLOPE),
        5,
        0,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(fit, encoding):
    assert fit(table(), saved_as=encoding)["größe", "y"].estimate == pytest.approx(SLOPE)


def test_the_models_names_settle_the_code_page(fit):
    assert fit(table(header="收入,y"), "收入 -> y", saved_as="gbk")["收入", "y"].estimate == pytest.approx(
        SLOPE
    )


def test_rows_with_missing_values_are_dropped_and_reported(fit):
    estimates = fit(
        table("{},{},", "größe,y,unused") + "".join(f"{na},1,\n" for na in ("NA", "n/a", ".", "", "#N/A"))
    )
    assert (estimates["größe", "y"].estimate, estimates.rows_dropped) == (pytest.approx(SLOPE), 5)
    assert "Dropped 5 rows of 10 for missing values in größe (5)" in str(estimates)


@pytest.mark.parametrize(
    "text", ["größe,y\n4,2\n2,9", ",y,größe\ny,9,\ngröße,2,4", "Covariances\ngröße;w;y\n4\n0,5;1\n2;0;9"]
)
def test_matrices_may_be_triangular_labelled_and_larger(fit, text):
    assert fit(text, n=50)["größe", "y"].estimate == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table(header="größer,y"), {}, "no column 'größe'.*Did you mean 'größer'"),
        (table("{},7"), {}, "'y' is constant"),
        (table("{},"), {}, "'y' has no values"),
        (table() + "tall,3\n", {}, "line 7: the column 'größe' is not numeric: it has 'tall'"),
        (table() + "inf,3\n", {}, "line 7: the column 'größe' is not numeric"),
        (table() + "1,5,3\n", {}, "line 7: the row has 3 cells"),
        (table("{0},{1},{0}", "größe,y,y"), {}, "2 columns named 'y'"),
        (table("{0},{0}"), {}, "größe, y are linearly dependent"),
        ("größe;y\n1,234;5\n2,345;6\n1,100;9", {}, "line 2: '1,234' could have decimals or thousands"),
        ("größe;y\n1,5;5.5\n2;6\n1;9", {}, "different decimal marks"),
        ("größe,y\n", {}, "0 complete rows"),
        ("", {}, "empty"),
        ("größe,y\n4,2\n2,9", {}, "look like a covariance matrix"),
        ("größe,y\n1,2\n2,1", {"n": 50}, "not positive definite: größe, y"),
        ("größe,y\n4,2\n1,9", {"n": 50}, "not symmetric"),
        (table(), {"n": 50}, "square matrix"),
    ],
    ids=range(16),
)
def test_bad_data_are_named(fit, text, options, message):
    with pytest.raises(ModelError, match=message):
        fit(text, **options)


def test_an_ambiguous_mark_can_be_given(fit):
    text = "größe;y\n1,000;5\n2,000;7\n3,000;9,001"
    assert fit(text, decimal=",")["größe", "y"].estimate == pytest.approx(2, abs=0.01)


def test_frames_with_text_columns_and_interactions():
    x, w, noise = np.random.default_rng(0).normal(size=(3, 500))
    frame = pd.DataFrame({"x": x, "w": w, "y": 2 * x * w + noise, "who": "someone"})
    assert trekid.estimate("y ~ x + w + x:w", frame)["x:w", "y"].estimate == pytest.approx(2, abs=0.15)
    with pytest.raises(ModelError, match="'who' is not numeric"):
        trekid.estimate("y ~ who", frame)
