"""Fits held against lavaan's. `python -m tests.support.lavaan_fits` stores its answers for the tests."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import trekid
from tests.support.truth import DATA

SCRIPT = Path(__file__).with_suffix(".R")
ANSWERS = DATA / "lavaan-fits.json"
FACTORS = "f =~ a1 + a2 + a3\ng =~ b1 + b2 + b3\n"
PATHS = FACTORS + "g ~ p*f + x\nf ~ q*x + w\nboth := p*q"
GROWTH = "i =~ 1*t1 + 1*t2 + 1*t3 + 1*t4\ns =~ 0*t1 + 1*t2 + 2*t3 + 3*t4\n"
# The model, the call, and whether the data have gaps.
SIMULATED = {
    "plain": (FACTORS, "cfa()", False),
    "std.lv": (FACTORS, "cfa(std.lv = TRUE)", False),
    "paths": (PATHS, "sem()", False),
    "random covariates": (PATHS, "sem(fixed.x = FALSE, meanstructure = TRUE)", False),
    "observed information": (PATHS, "sem(information = 'observed')", False),
    "three groups": (FACTORS, "cfa(group = 'site', group.equal = c('loadings', 'intercepts'))", False),
    "growth": (GROWTH + "i + s ~ x", "growth()", False),
    "sum": ("f =~ a1 + k*a2 + m*a3 + b1\nk + m == 2", "cfa()", False),
    "bound": ("f =~ a1 + k*a2 + m*a3 + b1\nk > 1.2\nm < 5", "cfa()", False),
    "MLR": (PATHS, "sem(estimator = 'MLR')", False),
    "MLR in groups": (FACTORS, "cfa(group = 'site', group.equal = 'loadings', estimator = 'MLR')", False),
    "listwise": (PATHS, "sem()", True),
    "fiml": (PATHS, "sem(missing = 'fiml')", True),
    "fiml for covariates": (PATHS, "sem(missing = 'fiml', fixed.x = FALSE)", True),
    "fiml and MLR": (GROWTH + "i + s ~ x", "growth(missing = 'ml', estimator = 'MLR')", True),
    "fiml in groups": (
        FACTORS,
        "cfa(missing = 'ml', group = 'site', std.lv = TRUE, estimator = 'MLR')",
        True,
    ),
}
_NAMES = {
    "rmsea.ci.lower": "rmsea_lower",
    "rmsea.ci.upper": "rmsea_upper",
    "chisq.scaled": "chi_square_scaled",
}


def with_gaps(frame, columns, share=0.08):
    holes = np.random.RandomState(1).random_sample((len(frame), len(columns))) < share
    return frame.assign(**frame[columns].mask(holes))


def simulated(has_gaps):
    """Skewed, with means, and a little off every model. RandomState's stream never changes."""
    source, n = np.random.RandomState(0), 600

    def noise():
        return 0.7 * source.normal(size=n) + 0.5 * (source.exponential(size=n) - 1)

    site, x, w = source.randint(3, size=n), noise() + 2, noise()
    f = 0.5 * x + 0.3 * w + 0.2 * site + noise()
    g, level, slope = 0.6 * f + 0.2 * x + noise(), 1 + 0.4 * x + noise(), 0.5 + 0.2 * x + 0.5 * noise()
    columns = {f"a{k}": k + (1.1 - 0.1 * k) * f + 0.1 * (k == 3) * g + noise() for k in (1, 2, 3)}
    columns |= {f"b{k}": 50 + (0.6 + 0.2 * k) * g + noise() for k in (1, 2, 3)}
    columns |= {f"t{k + 1}": level + (k + 0.04 * k * k) * slope + noise() for k in range(4)}
    frame = pd.DataFrame(columns | {"x": x, "w": w, "site": np.array(["north", "east", "west"])[site]})
    return with_gaps(frame, [*columns, "w"]) if has_gaps else frame


def lavaan_answers(jobs):
    """Each job is a model, a call and a DataFrame."""
    with tempfile.TemporaryDirectory() as name:
        folder, described = Path(name), []
        for number, (model, call, frame) in enumerate(jobs):
            frame.to_csv(folder / f"{number}.csv", index=False)
            described.append({"model": model, "call": call, "data": str(folder / f"{number}.csv")})
        (folder / "jobs.json").write_text(json.dumps(described))
        subprocess.run(["Rscript", SCRIPT, folder / "jobs.json", folder / "answers.json"], check=True)
        return json.loads((folder / "answers.json").read_text())


def differences(model, call, frame, answer):
    """The largest gaps in estimates and in indices, and the largest relative one in standard errors."""
    fit = trekid.estimate(trekid.read(model, call=call), frame)
    ours = {"chisq": fit.chi_square, "df": fit.df, **fit.indices}
    indices = [(abs(ours[_NAMES.get(name, name)] - value), name) for name, value in answer["indices"].items()]
    values, errors = [], [(0, "")]
    for name, (value, se, standardised) in answer["parameters"].items():
        if not value and not se:  # a path that is fixed at 0 is no parameter of ours
            continue
        values += [
            (abs(fit[name].estimate - value), name),
            (abs(fit[name].standardized - standardised), name),
        ]
        errors += [(abs(fit[name].se / se - 1), name)] if se and se > 1e-6 else []
    return max(values), max(indices), max(errors)


if __name__ == "__main__":
    answers = lavaan_answers([(model, call, simulated(gaps)) for model, call, gaps in SIMULATED.values()])
    lines = [
        f"{json.dumps(name)}: {json.dumps(a | {'seconds': None})}"
        for name, a in zip(SIMULATED, answers, strict=True)
    ]
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
