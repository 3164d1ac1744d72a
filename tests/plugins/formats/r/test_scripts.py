"""Following an R script to its fits, without running it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import trekid
from tests.support.truth import FAULTS, records
from trekid import ModelError

TEXT = "f =~ a + b + c"
M = f"m <- '{TEXT}'\n"


@pytest.mark.parametrize(
    "script",
    [
        M + "fit <- lavaan::cfa(data = d, std.lv = T, mod = m)",
        M + "on <- !FALSE; summary(cfa(m, d, std.lv = on))",
        "m <- paste0('f =~ ', paste(c('a', 'b', 'c'), collapse = ' + '))\ncfa(m, std.lv = TRUE) -> fit",
        "m <- 'f =~ a'\nfor (v in c('b', 'c')) m <- paste(m, '+', v)\ncfa(m, std.lv = TRUE)",
        "m <- c('f =~ a + b',\n 'f =~ c')\nfit = cfa(m, std_lv = TRUE)",
        f'cfa(r"({TEXT})", std.lv = TRUE)',
        M + "d |> cfa(model = m, std.lv = TRUE)",
        M + "d %>%\n  filter(x > 1) %>%\n  cfa(m, data = ., std.lv = TRUE)",
        M + "run <- function(model, ...) {\n cfa(model, data = d, ...)\n}\nfit <- run(m, std.lv = TRUE)",
        M + "do.call(cfa, list(model = m, std.lv = TRUE))",
        M + "fits <- lapply(list(m), cfa, data = d, std.lv = TRUE)",
        M + "all <- list(one = m)\nif (ok) {\n fit <- cfa(all$one, std.lv = TRUE)\n} else print(x[[1]][2, ])",
        M + "if (FALSE) m <- 'y ~ x'\nfit <- cfa(m, std.lv = TRUE)\nm <- 'y ~ w'\nlm(y ~ x, d)",
        M + "cfa <- read.csv('x')\nf <- \\(x) -x^2\nfit <- try(cfa(m, std.lv = TRUE))\nupdate(fit, data = e)",
        f"---\ntitle: it's\n---\n```{{r one}}\n{M}```\nProse, isn't R.\n```{{python}}\nm = 1\n```\n"
        "```{r, eval=FALSE}\nm <- 'y ~ x'\n```\n```{r}\n#| echo: false\ncfa(m, std.lv = TRUE)\n```\n",
    ],
)
def test_ways_to_write_one_fit(script):
    assert trekid.read(script) == trekid.read(TEXT, call="cfa(std.lv = TRUE)") != trekid.read(TEXT)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (M + "cfa(m, ordered = names(d))", "line 2: the argument ordered .*names"),
        (M + "if (x) m <- 'y ~ x'\ncfa(m)", "line 3: .*the branch that sets m on line 2"),
        (M + "m <- gsub('a', 'z', m)\ncfa(m)", "line 3: .*gsub"),
        (M + "m[2] <- 'a ~~ b'\ncfa(m)", "line 3: .*the change to m"),
        (M + "assign('m', 'y ~ x')\ncfa(m)", "line 3: .*assign"),
        (M + "g <- function() m <<- 'y ~ x'\ng()\ncfa(m)", "line 4: .*<<-"),
        (M + "while (x) {\n cfa(m)\n m <- 'y ~ x'\n}", "line 3: .*the loop"),
        (M + "T <- d$x\ncfa(m, std.lv = T)", "line 3: .*std.lv"),
        (M + "a <- cfa(m)\nb <- update(a, orthogonal = TRUE)", "line 3: update"),
        (M + "Map(cfa, models, data)", "line 2: Map"),
        (M + "bcfa(m, std.lv = TRUE)", "line 2: bcfa"),
        ("m <- readLines('m.lav')\nsem(m, d)", "line 2: .*readLines"),
        ("m <- '\n f =~ a\n efa(\"e\")*g =~ b'\ncfa(m)", "line 3: .*exploratory"),
        (M + "fit <- cfa(m,\n data = d", "line 2: the \\( is never closed"),
        (M + "fit <-", "line 2: .*ends too early"),
        ("m <- 'f =~ a + b\nfit <- cfa(m, group = 'g')", "line 1: the quote"),
        (M + 'x <- "abc\ncfa(m)', "line 2.*quote"),
        ("```{r}\n" + M, "line 1: the chunk"),
    ],
)
def test_what_cannot_be_worked_out_is_refused_with_its_line(script, message):
    with pytest.raises(ModelError, match=message):
        trekid.read(script)


@given(st.sampled_from(records("lavaan-scripts")), st.data())
def test_a_script_cut_inside_its_call_is_refused(record, data):
    script = record["script"]
    start = script.index("(", script.rindex("\n\n"))
    if "c(" not in script[start - 1 : start + 1]:
        with pytest.raises(ModelError, match=r"line \d"):
            trekid.read(script[: data.draw(st.integers(start + 1, script.index(")", start)))])


def test_several_fits(cli):
    script = FAULTS / "two-models.R"
    assert list(trekid.read_all(script)) == ["fit_one", "fit_two"]
    with pytest.raises(ModelError, match="fit_one, fit_two"):
        trekid.read(script)
    infinite = [v for v in trekid.identify(trekid.read(script, fit="fit_two")) if v.status == "infinite"]
    assert len(infinite) == 8
    one, two, *_ = cli("identify", script).stdout.splitlines()
    assert one.startswith("fit_one  The model is identified") and "not identified" in two
    cli("identify", script, "--fit", "fit_one", "--require-identified")
    cli("identify", script, "--require-identified", status=1)


def test_one_refused_fit_does_not_hide_the_others(cli):
    script = M + "a <- cfa(m)\nb <- cfa(m, ordered = names(d))"
    assert trekid.read(script, fit="a") == trekid.read(TEXT)
    assert "b  Refused: line 3" in cli("identify", script, status=2).stdout


def test_a_later_test_is_no_part_of_the_model():
    assert not trekid.read(FAULTS / "wald.R").constraints


@pytest.mark.parametrize("name", ["transposed-later.R", "o-before-l.R"])
def test_semids_matrices_are_followed(name):
    assert trekid.read(FAULTS / name) == trekid.read("1 -> 2 -> 3; 2 <-> 3")


def test_code_that_changes_a_matrix_is_followed_or_refused():
    start = "L <- matrix(0, 2, 2)\nO <- matrix(0, 2, 2)\n"
    assert trekid.read(start + "L[1, 2] <- 1") == trekid.read("1 -> 2")
    with pytest.raises(ModelError, match=r"line 3: L depends on"):
        trekid.read(start + "L <- shuffle(L)")
