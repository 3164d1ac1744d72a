"""Seeded lavaan scripts that mix the options. They avoid what lavaan 0.6 and 0.7 read differently."""

import random


def _measurement(source, factors, groups, tag=""):
    lines = []
    for factor, items in factors.items():
        terms = list(items)
        for position, item in enumerate(items):
            choices = ["1", "NA", f"l{tag}{source.randint(1, 2)}", "0.5"]
            if groups:
                choices += [f"c(u{item}, v{item})", f"c(w{item}, w{item})", "c(1, NA)"]
            if source.random() < 0.12:
                terms[position] = f"{source.choice(choices)}*{item}"
        lines.append(f"{factor}{tag} =~ {' + '.join(terms)}")
    return lines


def _extras(source, factors, items, continuous):
    latent, (one, other) = list(factors), source.sample(items, 2)
    factor = source.choice(latent)
    pool = [
        f"{factor} ~ x1",
        f"{factor} ~ x1 + x2",
        f"{one} ~ x2",
        f"{one} ~~ {other}",
        f"{other} ~ {one}",
        f"{factor} ~~ {source.choice(['1*', 'NA*', '', 'v*'])}{factor}",
        f"{factor} ~ {source.choice(['1', 'NA*1', '0*1'])}",
        f"y1 ~ {factor}",
        f"y1 + y2 ~ {factor} + x1",
    ]
    if continuous:
        pool += [f"{one} ~ 0*1", f"{one} + {other} ~ m*1", f"{one} ~~ e*{one}; {other} ~~ e*{other}"]
    if len(latent) > 1:
        pool += [f"{latent[1]} ~ {latent[0]}", f"{latent[0]} ~~ {latent[1]}", f"top =~ {' + '.join(latent)}"]
    return source.sample(pool, source.choice([0, 1, 1, 2, 3]))


def _growth(source):
    waves = [f"w{k}" for k in range(source.randint(2, 4))]
    times = [f"{k}*{w}" if k < 2 or source.random() < 0.7 else w for k, w in enumerate(waves)]
    pool = [
        "i + s ~ x1",
        "y1 ~ i + s",
        "w1 ~ x2",
        "w0 ~~ w1",
        "; ".join(f"{w} ~~ e*{w}" for w in waves),
        "s ~ 0*1",
    ]
    lines = [f"i =~ {' + '.join(f'1*{w}' for w in waves)}", f"s =~ {' + '.join(times)}"]
    return lines + source.sample(pool, source.randint(0, 2))


def _paths(source):
    pool = [
        "m ~ x1",
        "m ~ x2",
        "y1 ~ m",
        "y1 ~ x1",
        "y2 ~ m",
        "m ~ y1",
        "m ~~ y1",
        "y1 ~ 0*1",
        "y2 ~ b*y1",
        "y3 ~ b*y2",
    ]
    return ["y1 ~ x3", *source.sample(pool, source.randint(2, 6))]


def generated(seed):
    """A record with a `name`, a `script` and the number of `categories`."""
    source, options = random.Random(f"script {seed}"), []
    kind = source.choice(
        ["factors"] * 5 + ["ordered"] * 3 + ["growth", "growth", "paths", "paths", "levels", "composite"]
    )
    groups = kind != "levels" and source.random() < 0.4
    sizes = [source.randint(1 if k else 2, 4) for k in range(source.choice([1, 1, 2, 2, 3]))]
    factors = {f"f{k}": [f"{'abc'[k]}{j}" for j in range(size)] for k, size in enumerate(sizes)}
    items = [item for own in factors.values() for item in own]
    fitter = source.choice(["sem", "cfa", "sem", "lavaan"])
    if kind == "growth":
        lines, fitter = _growth(source), source.choice(["growth", "growth", fitter])
    elif kind == "paths":
        lines = _paths(source)
    elif kind == "composite":
        lines = [
            "k <~ 1*x1 + x2",
            *source.sample(["y1 ~ k", "y2 ~ k", "y1 ~ x3", "y3 ~ y1 + k"], 3),
            "y4 ~ k",
        ]
    elif kind == "levels":
        lines = [
            "level: 1",
            *_measurement(source, factors, False),
            *["f0 ~ x1"] * source.randint(0, 1),
            "level: 2",
        ]
        lines += [
            *_measurement(source, factors, False, "b"),
            *source.sample(["f0b ~ x2", "f0b ~ x1", "f0b ~ 1"], source.randint(0, 1)),
        ]
        options.append('cluster = "unit"')
    else:
        lines = _measurement(source, factors, groups) + _extras(source, factors, items, kind != "ordered")
    if kind == "ordered" or (kind == "paths" and source.random() < 0.3):
        chosen = ", ".join(f'"{item}"' for item in source.sample(items, source.randint(1, len(items))))
        options.append(
            f"ordered = {source.choice(['TRUE', f'c({chosen})']) if kind == 'ordered' else 'TRUE'}"
        )
        if source.random() < 0.5:
            options.append('parameterization = "theta"')
    is_ordered = any("ordered" in option for option in options)
    if fitter == "lavaan":
        automatic = [
            "auto.fix.first",
            "auto.fix.single",
            "auto.cov.lv.x",
            "auto.cov.y",
            "int.ov.free",
            "int.lv.free",
        ]
        automatic = automatic[: -1 if kind == "composite" else None]
        options += [
            f"{name} = TRUE" for name in ["auto.var", *source.sample(automatic, source.randint(1, 5))]
        ]
        if is_ordered:
            options.append("auto.th = TRUE")
    scales = ["std.lv = TRUE", "std.lv = T", "effect.coding = TRUE", 'effect.coding = "loadings"']
    options += source.sample(scales, kind != "composite" and source.random() < 0.4)
    pool = ["orthogonal = TRUE", "orthogonal.x = TRUE", "orthogonal.y = TRUE", "meanstructure = TRUE"]
    if not is_ordered and kind != "levels":
        pool += ['missing = "fiml"', "fixed.x = FALSE", 'estimator = "MLR"', 'mimic = "Mplus"'][
            : -1 if kind == "composite" else None
        ]
    options += source.sample(pool, source.randint(0, 2))
    if groups:
        ties = [
            "loadings",
            "loadings",
            "regressions",
            "residuals",
            "lv.variances",
            "lv.covariances",
            "residual.covariances",
        ]
        ties += [] if is_ordered or kind == "composite" else ["intercepts", "intercepts", "means"]
        chosen = ", ".join(f'"{tie}"' for tie in sorted(set(source.sample(ties, source.randint(0, 4)))))
        options.append('group = "site"')
        if chosen:
            options.append(f"group.equal = c({chosen})")
        if source.random() < 0.25:
            options.append('group.partial = c("f0 =~ a1", "a1~1")')
    text = "\n  ".join(lines)
    script = f"model <- '\n  {text}\n'\nfit <- {fitter}({', '.join(['model', 'data = d', *options])})\n"
    return {"name": f"{kind}-{seed}", "script": script, "categories": source.choice([2, 3, 4])}
