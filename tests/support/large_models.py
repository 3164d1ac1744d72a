"""Models of the size that analysts fit, each with a version that has one fault."""


def _items(letter, count):
    return " + ".join(f"{letter}{k}" for k in range(1, count + 1))


def invariance(fault=False):
    lines = [
        f"f{letter} =~ {'NA*' if fault and letter == 'a' else ''}{_items(letter, 6)}" for letter in "abcde"
    ]
    return (
        "m <- '"
        + "\n".join(lines)
        + "'\nfit <- cfa(m, d, group = 'g', group.equal = c('loadings', 'intercepts'))"
    )


def bifactor(fault=False):
    lines = [
        f"g =~ {' + '.join(_items(letter, 7) for letter in 'abc')}",
        *(f"s{x} =~ {_items(x, 7)}" for x in "abc"),
    ]
    return (
        "m <- '"
        + "\n".join(lines)
        + f"'\nfit <- cfa(m, d, std.lv = TRUE, orthogonal = {str(not fault).upper()})"
    )


def cross_lagged(fault=False):
    waves = range(1, 7)
    lines = [f"R{v} =~ {' + '.join(f'1*{v}{t}' for t in waves)}; R{v} ~~ R{v}" for v in "xy"] + ["Rx ~~ Ry"]
    for t in waves:
        lines += [
            f"w{v}{t} =~ {'NA' if fault and (v, t) == ('x', 3) else 1}*{v}{t}; w{v}{t} ~~ w{v}{t}"
            for v in "xy"
        ]
        lines.append(f"wx{t} ~~ wy{t}")
        if t > 1:
            lines.append(f"wx{t} + wy{t} ~ wx{t - 1} + wy{t - 1}")
    return (
        "m <- '"
        + "\n".join(lines)
        + "'\nfit <- lavaan(m, d, missing = 'ML', meanstructure = T, int.ov.free = T)"
    )


MODELS = {
    "two groups, 30 items": invariance,
    "bifactor, 21 items": bifactor,
    "cross-lagged, six waves": cross_lagged,
}
