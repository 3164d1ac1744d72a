"""Explanations of the first of the two steps, and of differenced instruments."""

from collections.abc import Iterator

from trekid import Formula, Identified, Parameter, State, cov, solved
from trekid.toolkit import Line, Naming, number
from trekid_plugins.criteria.checks.differenced_instruments import Equation, panel_of, weights_from
from trekid_plugins.criteria.checks.fixed_parts import Weights
from trekid_plugins.criteria.latents.two_step import loading
from trekid_plugins.explanations.parts import combination, named, product_of, spare_weights, symbol, total


def two_step(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    witness, (kind, source, target) = fact.witness, fact.parameter
    a, T, S = witness["a"], witness["T"], witness["S"]
    slopes = list(zip(spare_weights(name, state, len(T)), T, strict=True))
    right = combination(name, ((slope, name(t)) for slope, t in slopes))
    yield (
        f"Apart from errors, {named(name, T)} can stand in for {named(name, witness['H'])}, whatever their "
        f"scale. So with a suitable {named(name, (slope for slope, _ in slopes))}, we have {name(a)} = "
        f"{right} + rest, where the rest is made of the errors of these variables. The model makes it "
        f"uncorrelated with {named(name, S)}, so:"
    )
    for s in S:
        yield cov(s, a), total(slope * cov(s, t) for slope, t in slopes)
    if kind == "directed":
        yield f"Both sides hold as much of {name(source)}, so:"
        yield solved(fact.parameter), total(slope * loading(state, source, t, witness) for slope, t in slopes)
    else:
        b = target if source == a else source
        yield f"Of the errors in the rest, only that of {name(a)} covaries with {name(b)}, so:"
        yield solved(fact.parameter), cov(a, b) - total(slope * cov(t, b) for slope, t in slopes)


def _sum_of(name: Naming, weights: Weights) -> Formula:
    return total(product_of([(symbol(name(node)), 1)], weight) for node, weight in weights.items())


def _equation_text(name: Naming, equation: Equation) -> str:
    """The variables without an effect on the left; the others, and the rest, on the right."""
    observed: dict[object, Weights] = {}
    rest: dict[object, list[Formula]] = {}
    for (effect, node), weight in equation.observed.items():
        observed.setdefault(effect, {})[node] = weight if effect is None else -weight
    for (effect, part), weight in equation.rest.items():
        text = f"e({name(part.node)})" if part.is_error else f"effects({name(part.node)})"
        rest.setdefault(effect, []).append(product_of([(symbol(text), 1)], -weight))

    def times(effect: object, formula: Formula) -> Formula:
        return solved(effect) * formula if isinstance(effect, Parameter) else formula

    left = _sum_of(name, observed.pop(None, {}))
    right = (
        [name(total(times(effect, _sum_of(name, own)) for effect, own in observed.items()))]
        if observed
        else []
    )
    errors = total(times(effect, total(terms)) for effect, terms in rest.items())
    return f"{name(left)} = {' + '.join([*right, 'rest'])}, where rest = {name(errors)}"


def differenced_instruments(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    panel, last = panel_of(state), None
    yield (
        "Put observed variables in place of the latent ones. Write e(v) for the error of v, which is v "
        "itself if nothing affects it."
    )
    for stored in fact.witness["rows"]:
        heads, instrument = weights_from(stored["equations"]), weights_from(stored["instrument"])
        equation = panel.equation(heads)
        if heads != last:
            if not all(part.is_error for _, part in equation.rest):
                yield "effects(v) is the part of v that comes through the effects on it that are not fixed."
            source = f"The equation of {named(name, heads)}"
            if len(heads) > 1:
                source = f"Combining the equations of {named(name, heads)} as {name(_sum_of(name, heads))}"
            yield f"{source} gives {_equation_text(name, equation)}."
            last = heads
        row = panel.row(equation, instrument) or {}
        z = name(_sum_of(name, instrument))
        moments = {key: term for key, term in row.items() if key[1] is None and term.reads_covariances}
        if len(moments) == len(row):
            yield f"{z} is an instrument, since it is uncorrelated with the rest:"
        else:
            yield f"The covariance of both sides with {z} gives:"
        negated = panel.row(equation, {node: -weight for node, weight in instrument.items()}) or {}
        right = (
            product_of([(solved(s), 1) for s in key if s]) * negated[key]
            for key in row
            if key != (None, None)
        )
        yield row.get((None, None), number(0)), total(right)
    unknowns = named(name, map(state.model.parameter, fact.witness["unknowns"]))
    yield f"That is linear in {unknowns}, and has one solution."
