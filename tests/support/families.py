"""Big lavaan scripts of the kinds that analysts fit.

Each family is one function of a size. With broken=True it forgets one constraint, and is NOT identified.
"""


def script(lines, call="cfa", options=""):
    body = "\n".join("  " + line for line in lines)
    return f"library(lavaan)\nmodel <- '\n{body}\n'\nfit <- {call}(model, data = d{options})\n"


def blocks(items, per):
    return [[f"x{i + 1}" for i in range(start, start + per)] for start in range(0, items - per + 1, per)]


def simple(items, per, broken):
    """Broken: the first loading is freed, and the variance is not fixed in its place."""
    return [
        f"f{k + 1} =~ {'NA*' if broken and k == 0 else ''}" + " + ".join(b)
        for k, b in enumerate(blocks(items, per))
    ]


def cfa(size, broken=False):
    """size items: 12 to a factor up to 60 items, 8 up to 240, then 30 factors."""
    return script(simple(size, 12 if size <= 60 else max(8, size // 30), broken))


def bifactor(size, broken=False):
    """size items, 6 to a group factor, std.lv. Broken: orthogonal = TRUE is forgotten."""
    lines = [
        "g =~ " + " + ".join(item for block in blocks(size, 6) for item in block),
        *simple(size, 6, False),
    ]
    return script(lines, options=", std.lv = TRUE" + ("" if broken else ", orthogonal = TRUE"))


def esem(size, broken=False):
    """ESEM within CFA: size items, 3 to 6 factors, all cross-loadings but the anchors'.

    Broken: one anchor's zero is forgotten.
    """
    count = 3 if size < 30 else 5 if size < 120 else 6
    items = [f"x{i + 1}" for i in range(size)]
    lines = [
        f"f{k + 1} =~ " + " + ".join([items[k]] + items[count:] + ([items[1]] if broken and k == 0 else []))
        for k in range(count)
    ]
    return script(lines)


def groups(size, broken=False):
    """Scalar invariance of 20 items and 4 factors over size groups.

    Broken: the reference group's latent mean is free too.
    """
    lines = simple(20, 5, False) + (["f1 ~ c(" + ", ".join(["NA"] * size) + ")*1"] if broken else [])
    labels = ", ".join(f'"c{g + 1}"' for g in range(size))
    return script(
        lines,
        options=f', group = "country", group.label = c({labels}), group.equal = c("loadings", "intercepts")',
    )


def waves_of(name, waves, items, tag=""):
    lines = []
    for t in range(1, waves + 1):
        lines.append(
            f"{name}{t} =~ "
            + " + ".join(
                (f"l{tag}{i}*" if i > 1 else "") + f"{name.lower()}{i}_{t}" for i in range(1, items + 1)
            )
        )
    return lines


def longitudinal(size, broken=False):
    """Scalar invariance of 6 items over size waves, all uniquenesses correlated.

    Broken: the first latent mean is free too.
    """
    lines = waves_of("X", size, 6)
    for i in range(1, 7):
        lines += [f"x{i}_{t} ~ i{i}*1" for t in range(1, size + 1)]
        lines += [
            f"x{i}_{t} ~~ " + " + ".join(f"x{i}_{u}" for u in range(t + 1, size + 1)) for t in range(1, size)
        ]
    lines += [f"X{t} ~ NA*1" for t in range(1 if broken else 2, size + 1)]
    return script(lines)


def riclpm(size, broken=False):
    """Multiple-indicator RI-CLPM (Mulder and Hamaker), 3 items each, size waves.

    Broken: the factors keep a residual variance.
    """
    waves = range(1, size + 1)
    lines = []
    for v in "XY":
        lines += waves_of(v, size, 3, v.lower())
        lines.append(f"RI{v} =~ " + " + ".join(f"1*{v}{t}" for t in waves))
        for t in waves:
            lines += [f"W{v}{t} =~ 1*{v}{t}", f"W{v}{t} ~~ W{v}{t}"] + [
                f"{v.lower()}{i}_{t} ~~ {v.lower()}{i}_{t}" for i in (1, 2, 3)
            ]
            lines += [f"{v}{t} ~~ {v}{t}"] if broken else []
    lines += [f"W{v}{t} ~ WX{t - 1} + WY{t - 1}" for t in waves[1:] for v in "XY"]
    lines += [f"WX{t} ~~ WY{t}" for t in waves] + ["RIX ~~ RIX + RIY", "RIY ~~ RIY"]
    return script(lines, "lavaan", ", auto.fix.first = TRUE")


def change(size, broken=False):
    """Bivariate dual change score model over size waves.

    Broken: one first score's intercept is free beside its level's.
    """
    lines = []
    for v, w in ("xy", "yx"):
        for t in range(1, size + 1):
            lines += [f"l{v}{t} =~ 1*{v}{t}", f"{v}{t} ~~ e{v}*{v}{t}"]
            if t > 1:
                lines += [
                    f"l{v}{t} ~ 1*l{v}{t - 1}",
                    f"d{v}{t} =~ 1*l{v}{t}",
                    f"d{v}{t} ~ b{v}*l{v}{t - 1} + g{v}*l{w}{t - 1}",
                ]
        lines += [
            f"s{v} =~ " + " + ".join(f"1*d{v}{t}" for t in range(2, size + 1)),
            f"s{v} ~ 1",
            f"l{v}1 ~ 1",
        ]
    lines += ["lx1 ~~ lx1 + ly1 + sx + sy", "ly1 ~~ ly1 + sx + sy", "sx ~~ sx + sy", "sy ~~ sy"]
    lines += [f"x{t} ~~ exy*y{t}" for t in range(1, size + 1)]
    lines += [f"x{t} ~ ix*1" for t in range(1, size + 1)] if broken else []
    return script(lines, "lavaan")


def ordered(size, broken=False):
    """size ordered items, 6 to a factor up to 30 items, then 10. Run with --categories 5."""
    return script(simple(size, 6 if size <= 30 else 10, broken), options=", ordered = TRUE")


def twolevel(size, broken=False):
    """size items at both levels, 6 to a factor."""
    lines = ["level: 1", *simple(size, 6, False), "level: 2", *simple(size, 6, broken)]
    return script(lines, "sem", ', cluster = "school"')


# The usual size, and ten times it.
FAMILIES = {
    f.__name__: (f, n, 10 * n)
    for f, n in [
        (cfa, 60),
        (bifactor, 24),
        (esem, 18),
        (groups, 3),
        (longitudinal, 3),
        (riclpm, 4),
        (change, 5),
        (ordered, 24),
        (twolevel, 12),
    ]
}
