"""Parameter tables from lavaan itself, and what they are held against."""

import json
import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import trekid
from tests.support import scripts
from tests.support.truth import differences_from_lavaan

_SCRIPT = Path(__file__).with_suffix(".R")


def from_lavaan(cases, processes=2):
    """Each case with what lavaan_tables.R adds. R_LIBS chooses the version of lavaan."""

    def run(share):
        with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as file:
            file.writelines(json.dumps(case) + "\n" for case in share)
            file.flush()
            done = subprocess.run(["Rscript", _SCRIPT, file.name], capture_output=True, text=True, check=True)
        return [json.loads(line) for line in done.stdout.splitlines()]

    with ThreadPoolExecutor(processes) as pool:
        shares = list(pool.map(run, [cases[start::processes] for start in range(processes)]))
    return [shares[position % processes][position // processes] for position in range(len(cases))]


def read_table(record):
    return trekid.read(json.dumps({key: record[key] for key in ("partable", "options")}))


def _composites(source):
    lines = [
        f"k <~ {source.choice(['x1 + x2', 'x1 + x2 + x3', '2*x1 + x2', 'NA*x1 + 1*x2'])}",
        *source.choice([["y1 ~ k"], ["y1 + y2 ~ k"], ["k ~ x6"], ["f =~ a + b; k ~ f"]]),
    ]
    pool = [
        "h <~ x4 + x5; y1 ~ h",
        "h <~ x4 + x5; h ~ k",
        "g =~ c + e; y4 ~ g + k",
        "y4 ~ k + x6",
        "y4 ~ k; y4 ~~ k",
    ]
    lines += source.sample(pool, source.randint(0, 2))
    options = ["meanstructure = TRUE", "std.lv = TRUE", "orthogonal = TRUE", 'composites.cov = "free"']
    options += ['group = "site", group.equal = c("composite.weights", "regressions")', "composites = FALSE"]
    chosen = source.sample(options, source.randint(0, 2))
    return lines, chosen[-1:] if "composites = FALSE" in chosen else chosen


def _constrained(source):
    lines = [
        "f =~ a + p*b + q*c",
        "y1 ~ r*f + s*x1",
        "y2 ~ t*y1 + f",
        *source.sample(["y1 ~~ y2", "f ~~ y1"], 1),
    ]
    pool = [
        "p == q",
        "p + q == 2",
        "r == 2*t",
        "t == 0.3",
        "both := r*t",
        "p > 0",
        "s == r - t",
        "half := p/2; half == q - 0.5",
    ]
    return lines + source.sample(pool, source.randint(1, 3)), source.sample(
        ['group = "site"'], source.randint(0, 1)
    )


def generated(seed):
    """A case with groups, means, ordered items, levels, composites or constraints; or with ceq.simple."""
    source = random.Random(f"table {seed}")
    kind = source.choice([_composites, _constrained, None, None, None, None])
    if kind:
        lines, options = kind(source)
        script = "model <- '{}'\nfit <- sem({})\n".format(
            "\n".join(lines), ", ".join(["model", "data = d", *options])
        )
        case = {"name": f"{kind.__name__[1:]}-{seed}", "script": script, "categories": 3}
    else:
        case = scripts.generated(10_000 + seed)
    # The Jacobian is taken without ceq.simple, which changes what effect coding does.
    if source.random() < 0.33 and "effect.coding" not in case["script"]:
        case["script"] = case["script"].replace("data = d", "data = d, ceq.simple = TRUE")
    return case | {"jacobian": True}


def differences(record):
    """How the table's model differs from lavaan's Jacobian, and from the model of the script."""
    model = read_table(record)
    result = trekid.identify(model, effort="verdicts")
    found = differences_from_lavaan(record, result)
    # lavaan subtracts the number of parameters, and trekid the rank of the Jacobian.
    if (df := result.df - result.tangent.dimension) != record["df"]:
        found.append(f"df is {df}, not {record['df']}")
    try:
        written = trekid.read(record["script"], categories=record["categories"])
    except trekid.ModelError:
        return found
    return found if written == model else [*found, "the script gives another model"]
