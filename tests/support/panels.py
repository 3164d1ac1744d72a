"""Further models over time, as lavaan scripts. Each function takes the number of waves."""

from tests.support.families import script


def _waves(size):
    return range(1, size + 1)


def _trait(name, variable, weights):
    return f"{name} =~ " + " + ".join(f"{w}*{variable}{t}" for t, w in enumerate(weights, 1))


def starts(size, variables="x"):
    """A stable trait, an autoregressive trait and a state, with equal lags and state variances."""
    lines = []
    for v in variables:
        lines += [_trait(f"T{v}", v, [1] * size), f"T{v} ~~ T{v}"]
        for t in _waves(size):
            lines += [f"A{v}{t} =~ 1*{v}{t}", f"{v}{t} ~~ s{v}*{v}{t}", f"A{v}{t} ~~ A{v}{t}"]
            if t > 1:
                lines.append(f"A{v}{t} ~ " + " + ".join(f"b{v}{w}*A{w}{t - 1}" for w in variables))
    if len(variables) == 2:
        lines += ["Tx ~~ Ty", *(f"Ax{t} ~~ Ay{t}; x{t} ~~ sxy*y{t}" for t in _waves(size))]
    return script(lines, "lavaan")


def bivariate_starts(size):
    return starts(size, "xy")


def structured_residuals(size, is_tied=False):
    """Bivariate latent growth, with cross-lagged residuals."""
    lines = ["ix ~~ ix + sx + iy + sy", "sx ~~ sx + iy + sy", "iy ~~ iy + sy", "sy ~~ sy"]
    for v in "xy":
        lines += [_trait(f"i{v}", v, [1] * size), _trait(f"s{v}", v, range(size)), f"i{v} + s{v} ~ 1"]
        for t in _waves(size):
            lines += [f"r{v}{t} =~ 1*{v}{t}", f"r{v}{t} ~~ r{v}{t}"]
            if t > 1:
                lines.append(
                    f"r{v}{t} ~ " + " + ".join(f"{f'b{v}{w}*' if is_tied else ''}r{w}{t - 1}" for w in "xy")
                )
    return script([*lines, *(f"rx{t} ~~ ry{t}" for t in _waves(size))], "lavaan")


def tied_structured_residuals(size):
    return structured_residuals(size, True)


def trajectory(size, is_tied=False):
    """An autoregressive latent trajectory whose first wave is predetermined."""
    later = range(2, size + 1)
    lines = [
        "i =~ " + " + ".join(f"1*y{t}" for t in later),
        "s =~ " + " + ".join(f"{t - 1}*y{t}" for t in later),
    ]
    lines += [f"y{t} ~ {'r*' if is_tied else ''}y{t - 1}; y{t} ~~ y{t}" for t in later]
    return script([*lines, "y1 ~~ y1 + i + s", "i ~~ i + s", "s ~~ s", "i + s + y1 ~ 1"], "lavaan")


def tied_trajectory(size):
    return trajectory(size, True)


def second_order_growth(size):
    lines = [_trait("i", "f", [1] * size), _trait("s", "f", range(size)), "i + s ~ 1", "i ~~ i + s", "s ~~ s"]
    for t in _waves(size):
        lines += [f"f{t} =~ 1*a{t} + lb*b{t} + lc*c{t}", f"b{t} ~ ib*1; c{t} ~ ic*1", f"f{t} ~~ f{t}"]
        lines += [f"{v}{t} ~~ " + " + ".join(f"{v}{u}" for u in range(t, size + 1)) for v in "abc"]
    return script(lines, "lavaan")


def twins(size):
    """The Cholesky form of the ACE model, for this many traits."""
    lines = []
    for k in _waves(size):
        for part, shared in (("a", "c(1, 0.5)"), ("c", "1"), ("e", "0")):
            for twin in "uv":
                loadings = " + ".join(f"c({part}{k}{j}, {part}{k}{j})*{twin}{j}" for j in range(k, size + 1))
                lines += [
                    f"{part.upper()}{twin}{k} =~ {loadings}",
                    f"{part.upper()}{twin}{k} ~~ 1*{part.upper()}{twin}{k}",
                ]
            lines.append(f"{part.upper()}u{k} ~~ {shared}*{part.upper()}v{k}")
    return script(lines, "lavaan", ', group = "zygosity"')


PANELS = {
    starts: (4, 6),
    bivariate_starts: (4, 6),
    structured_residuals: (5, 7),
    tied_structured_residuals: (4, 6),
    trajectory: (5, 7),
    tied_trajectory: (4, 6),
    second_order_growth: (3, 5),
    twins: (1, 2),
}
