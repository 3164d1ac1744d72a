"""The readers beside the programs themselves: lavaan 0.7, which R_LIBS must lead to, and Mplus's outputs."""

import json
import os
import re
import subprocess
from collections import Counter
from itertools import combinations
from pathlib import Path

import trekid
from tests.support.lavaan_tables import differences, from_lavaan, generated, read_table

_FACTORS = "f =~ a + b + c; g =~ e + h + i; s =~ j; y1 ~ f + g + x1; y2 ~ s + x2; c ~~ a"
_MODELS = [
    ("sem", _FACTORS, ""),
    ("lavaan", _FACTORS, "auto.var = TRUE"),
    ("cfa", "f =~ a + b + c; g =~ e + h + i; c ~~ a", 'group = "site"'),
    ("cfa", "f =~ a + b + c + e", "ordered = TRUE"),
    ("sem", "f =~ a + b + c + e; f ~ x1", 'ordered = c("a", "b", "c"), group = "site"'),
    ("growth", "i =~ 1*w1 + 1*w2 + 1*w3; s =~ 0*w1 + 1*w2 + 2*w3; i ~ x1", ""),
    ("sem", "k <~ x1 + x2; m <~ x3 + x4; f =~ a + b; y1 ~ k + f + x5; m ~ k", ""),
    ("sem", "level: 1\nf =~ a + b + c; f ~ x1\nlevel: 2\ng =~ a + b + c; g ~ x1", 'cluster = "unit"'),
]
_TIES = "loadings intercepts means thresholds regressions residuals residual.covariances lv.variances all"
_VALUES = {
    "group.equal": [*(f'"{tie}"' for tie in _TIES.split()), '"lv_covariances"', '"composite.weights"'],
    "group.partial": ['"f=~b"', '"f=~a"', 'c("a~~c", "b~1", "a|t1")'],
    "effect.coding": ["TRUE", '"loadings"', '"intercepts"'],
    "mimic": ['"Mplus"', '"EQS"', '"lm"', '"LISREL"'],
    "missing": ['"ml"', '"ml.x"', '"two.stage"', '"pairwise"'],
    "estimator": ['"GLS"', '"MLR"', '"ULS"', '"WLSMV"', '"PML"'],
    "model.type": ['"cfa"', '"growth"'],
    "parameterization": ['"theta"'],
    "start": ['"simple"'],
    "composites.cov": ['"free"', '"fixed"'],
    "meanstructure": ["TRUE", "FALSE"],
    "fixed.x": ["TRUE", "FALSE"],
    "conditional.x": ["TRUE", "FALSE"],
}
# Tried singly, as are the switches that have nothing to do with the model.
_OTHER_VALUES = {
    "representation": ['"RAM"'],
    "parser": ['"old"'],
    "bounds": ['"pos.var"', '"standard"'],
    "likelihood": ['"wishart"'],
    "se": ['"robust.sem"', '"none"'],
    "test": ['"satorra.bentler"', '"none"'],
    "ov.order": ['"data"'],
    "group.label": ['c("south", "north")'],
}
_MODEL_SWITCHES = ("auto.", "int.", "orthogonal", "std.lv", "marker.", "composites", "ceq.")


def _lavaans_options():
    code = "cat(jsonlite::toJSON(lavaan::lavOptions(), auto_unbox = TRUE))"
    return json.loads(
        subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True).stdout
    )


def _settings(options):
    """Those to try in pairs, and those to try singly. Each option of lavaan's is among them."""
    paired, single = [], [(name, value) for name, values in _OTHER_VALUES.items() for value in values]
    for name, default in options.items():
        if name in _VALUES:
            paired += [(name, value) for value in _VALUES[name]]
        elif isinstance(default, bool) and name.startswith(_MODEL_SWITCHES):
            paired += [(name, "TRUE"), (name, "FALSE")]
        elif isinstance(default, bool) or default == "default":
            single += [(name, "TRUE"), (name, "FALSE")]
        elif isinstance(default, str | int | float):
            single.append((name, json.dumps(default)))
        else:
            single.append((name, "list()"))
    return paired, [setting for setting in single if setting[0] != "do.fit"]


def _case(model, settings):
    fitter, text, base = model
    if any(
        f"{name} =" in base or (name.startswith("group.") and "group" not in base) for name, _ in settings
    ):
        return None
    arguments = [
        "model",
        "data = d",
        *filter(None, [base]),
        *(f"{name} = {value}" for name, value in settings),
    ]
    return {"script": f"model <- '{text}'\nfit <- {fitter}({', '.join(arguments)})\n", "settings": settings}


def _model_or_error(read, source):
    try:
        return read(source)
    except trekid.ModelError as error:
        return error


def _outcome(record):
    if "error" in record:
        return "refused by lavaan"
    written, table = _model_or_error(trekid.read, record["script"]), _model_or_error(read_table, record)
    if isinstance(written, trekid.ModelError):
        is_named = any(name in str(written) for name, _ in record["settings"])
        is_beyond_both = isinstance(table, trekid.ModelError) and table.problem == written.problem
        return "refused by name" if is_named or is_beyond_both else f"refused without its name ({written})"
    if isinstance(table, trekid.ModelError):
        return f"read, though the table is refused ({table})"
    return "the same model" if written == table else "another model"


def option_sweep():
    options = _lavaans_options()
    if "composites" not in options:
        yield "this needs lavaan 0.7", False
        return
    paired, single = _settings(options)
    plain = [record["partable"] for record in from_lavaan([_case(model, []) for model in _MODELS])]
    singly = from_lavaan([c for model in _MODELS for one in paired + single if (c := _case(model, [one]))])
    changing = {tuple(r["settings"][0]) for r in singly if "error" not in r and r["partable"] not in plain}
    candidates = [setting for setting in paired if setting in changing or setting[0] in _VALUES]
    pairs = [pair for pair in combinations(candidates, 2) if pair[0][0] != pair[1][0]]
    in_pairs = from_lavaan([c for model in _MODELS for pair in pairs if (c := _case(model, list(pair)))])
    for title, records in ((f"{len(options)} options singly", singly), ("in pairs", in_pairs)):
        outcomes = list(map(_outcome, records))
        expected = ("the same model", "refused by name", "refused by lavaan")
        counts = ", ".join(f"{count:,} {outcome}" for outcome, count in Counter(outcomes).most_common(6))
        yield f"{title}: {len(records):,} calls; {counts}", set(outcomes) <= set(expected)
        unexpected = [(r, o) for r, o in zip(records, outcomes, strict=True) if o not in expected]
        for record, outcome in unexpected[:20]:
            yield f"{outcome}: {record['script']!r}", False


def generated_tables(count=300):
    records = from_lavaan([generated(seed) for seed in range(count)])
    built = [record for record in records if "error" not in record]
    wrong = {record["name"]: found for record in built if (found := differences(record))}
    yield (
        f"{len(built)} of {count} fits built by lavaan; {len(wrong)} differ from it {wrong or ''}",
        not wrong,
    )


def mplus_outputs():
    """The .out files under the folder that TREKID_MPLUS names, such as a clone of MplusAutomation."""
    outcomes = Counter()
    for path in Path(os.environ.get("TREKID_MPLUS", "no-such-folder")).rglob("*.out"):
        try:
            has_count = "prints the same" in " ".join(trekid.read(path).notes)
            outcomes["read, with Mplus's counts" if has_count else "read; Mplus prints no count"] += 1
        except trekid.ModelError as error:
            outcomes[re.sub("it counts.*", "", error.problem)] += 1
    for outcome, count in outcomes.most_common():
        yield f"{count} {outcome}", outcome.startswith("read") or "not modelled" in outcome
    if not outcomes:
        yield "TREKID_MPLUS names no folder with .out files", False
