import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

import trekid
from tests.support.truth import FAULTS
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


@pytest.mark.parametrize(
    "name",
    [
        "rows.csv",
        "total-and-mean.csv",
        "mean-and-sd.csv",
        "rows.sav",
        "rows.dta",
        "rows.xlsx",
        "r-write-table.txt",
    ],
)
def test_the_same_five_cases_however_they_are_kept(name):
    fit = trekid.estimate("y ~ x", FAULTS / name)
    assert (fit["y ~ x"].estimate, fit.n) == (pytest.approx(-0.8), 5)
    assert ("summaries" in str(fit)) == ("-and-" in name)


def test_a_label_that_could_be_a_value_is_no_summary():
    frame = pd.DataFrame({"sex": list("FFXM"), "x": [1, 2, 3, 5], "y": [2, 1, 5, 4]})
    assert trekid.estimate("y ~ x", frame).n == 4
    assert trekid.estimate("y ~ x", pd.read_csv(FAULTS / "mean-and-sd.csv", index_col=0)).n == 5


def test_a_matrix_is_never_taken_for_cases():
    for data in (
        FAULTS / "matrix-without-n.csv",
        pd.DataFrame(np.random.default_rng(0).normal(size=(30, 6)), columns=list("xmyabc")).cov(),
    ):
        with pytest.raises(ModelError, match="--n"):
            trekid.estimate("m ~ x; y ~ m", data)


@pytest.mark.parametrize(
    ("name", "slope"),
    [("lavaan-triangle.txt", 0.45), ("apa-correlations.csv", 0.3), ("matrix-without-n.csv", 0.3)],
)
def test_matrices_as_journals_and_lavaan_print_them(name, slope):
    fit = trekid.estimate("m ~ x; y ~ m", FAULTS / name, n=200)
    assert (fit["m ~ x"].estimate, fit["y ~ m"].estimate) == pytest.approx((0.5, slope))


def test_two_words_are_coded_and_the_coding_is_told():
    fit = trekid.estimate("y ~ x", FAULTS / "two-levels.csv")
    assert fit["y ~ x"].estimate == pytest.approx(2.5)
    assert "0 for 'female' and 1 for 'male'" in str(fit)


def test_what_may_be_silently_wrong_gets_a_warning(fit):
    assert "--na -999" in trekid.estimate("y ~ x", FAULTS / "code-999.csv").warnings[0]
    assert trekid.estimate("y ~ x", FAULTS / "code-999.csv", na=["-999"])["y ~ x"].estimate == pytest.approx(
        -0.8
    )
    assert "line 3 spans 3 lines" in trekid.estimate("y ~ x", FAULTS / "stray-quote.csv").warnings[0]
    assert fit(table() + "refused,3\n", na="refused").rows_dropped == 1


def test_files_of_statistics_programs_keep_their_own_missing_codes(tmp_path):
    frame = pd.read_csv(FAULTS / "code-999.csv").astype(float)
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), missing_ranges={"y": [-999]})
    rdata.write_rds(tmp_path / "a.rds", frame.mask(frame == -999))
    rdata.write_rda(tmp_path / "a.RData", {"other": frame[["id"]], "study": frame.mask(frame == -999)})
    for name in ("a.sav", "a.rds", "a.RData"):
        fit = trekid.estimate("y ~ x", tmp_path / name)
        assert (fit["y ~ x"].estimate, fit.rows_dropped) == (pytest.approx(-0.8), 1)


@pytest.mark.parametrize("name", ["rows.sav", "rows.dta", "rows.xlsx"])
def test_a_damaged_file_or_a_missing_library_is_named(name, tmp_path, monkeypatch):
    (tmp_path / name).write_bytes((FAULTS / name).read_bytes()[:150])
    with pytest.raises(ModelError, match="damaged"):
        trekid.estimate("y ~ x", tmp_path / name)
    for module in ("pyreadstat", "openpyxl"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(trekid.MissingExtra, match=r"pip install .*\[data\]"):
        trekid.estimate("y ~ x", FAULTS / name)


def test_a_variable_that_the_data_lack_may_be_latent():
    with pytest.raises(ModelError, match=r"mark it \[latent\].*school -> pay would still be identified"):
        trekid.estimate(FAULTS / "unmarked-latent.dag", FAULTS / "schooling.csv")


def test_totals_are_found_wherever_their_label_is_and_without_one(fit):
    assert fit(table("{},{},a", "größe,y,id") + "7.5,6502,**Total**\n1.5,1300.4,Mean\n").n == 5
    assert "Case 6 is the sum" in fit(table() + "7.5,6502\n").warnings[0]
