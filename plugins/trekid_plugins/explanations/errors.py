"""Explanations of error terms, intercepts, and what constraints and definitions give."""

from collections.abc import Iterable, Iterator

from trekid import Identified, State, cov, solved
from trekid.toolkit import Label, Line, Naming, number
from trekid_plugins.criteria.errors_and_effects.residual_equations import symbolic_moments
from trekid_plugins.criteria.premises import named_in
from trekid_plugins.explanations.parts import (
    Equation,
    combination,
    moment_equation,
    named,
    not_too_many,
    total,
)


def _in_errors(state: State, name: Naming, nodes: Iterable[Label]) -> str:
    """Each node, less its observed causes, as a combination of errors."""
    moments, texts = symbolic_moments(state), []
    for node in dict.fromkeys(nodes):
        observed, errors = moments.parts(node)
        left = combination(name, ((weight, name(v)) for v, weight in observed.items()))
        right = combination(name, ((weight, f"e({name(v)})") for v, weight in reversed(errors.items())))
        texts.append(f"{left} = {right}")
    return (
        "Write e(v) for the error of v, which is v itself if nothing affects it. "
        f"The model says that {'; '.join(texts)}."
    )


def _equation(state: State, v: Label, w: Label) -> Equation:
    moments, fixed = symbolic_moments(state), state.model.fixed
    terms = moments.error_side(v, w).items()
    right = total(
        weight * (number(fixed[error]) if error in fixed else solved(error)) for error, weight in terms
    )
    return moments.observed_side(v, w, cov), right


def error_covariance(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    (v, w), (formula,), parents = fact.witness["residuals"], fact.formulas, state.graph.parents
    if formula.op != "cov" or {v, w} != set(fact.parameter[1:]):
        yield _in_errors(state, name, [v, w])
        yield "Taking the variance gives:" if v == w else "Taking their covariance gives:"
        yield _equation(state, v, w)
        return
    for variable in dict.fromkeys(formula.pair):
        node, subtracted = variable if isinstance(variable, tuple) else (variable, ())
        if kept := parents(node) - subtracted:
            other = v if node == w else w
            yield (
                f"{name(variable)} is the error of {name(node)}, plus the effects of {named(name, kept)}. "
                f"Those "
                f"do not covary with the error of {name(other)}."
            )
        elif subtracted:
            yield f"The error of {name(node)} is {name(variable)}."
        else:
            yield f"Nothing affects {name(node)}, so it is its own error."


def error_system(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    pairs = fact.witness["residuals"]
    yield _in_errors(state, name, (node for pair in pairs for node in pair))
    yield "Their variances and covariances are then:"
    yield from not_too_many([_equation(state, v, w) for v, w in pairs])
    unknowns = named(name, map(state.model.parameter, fact.witness["E"]))
    yield f"These equations are linear in {unknowns}, and have one solution."


def intercept(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    moment = state.model.parameter(fact.witness["moment"])
    if moment.kind == "threshold":
        yield (
            "An observed threshold is the model's threshold less the mean, on the variable's standard scale:"
        )
    elif len(state.model.first_moments[moment]) > 1:
        yield f"The mean of {name(moment.source)} is the sum of its means at both levels:"
    else:
        yield f"Taking means in the equation of {name(moment.source)} gives:"
    yield moment_equation(state, ("mean", fact.witness["moment"]))


def constraint(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    constraints, known = state.model.constraints, {*named_in(state, fact), *state.model.fixed}
    own = [
        c for c in constraints if fact.parameter in c.weights and known >= c.weights.keys() - {fact.parameter}
    ]
    used, reached = own[:1], {fact.parameter}
    while not own and (more := [c for c in constraints if c not in used and reached & c.weights.keys()]):
        used += more
        reached.update(p for weights, _ in more for p in weights if p not in known)
    yield "The model's constraints say:"
    sides = []
    for weights, value in used:
        left = total(solved(p) if w == 1 else number(w) * solved(p) for p, w in weights.items() if w > 0)
        sides.append((left, total(number(-w) * solved(p) for p, w in weights.items() if w < 0) + value))
    yield from not_too_many(sides)


def substitution(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    kind, cause, outcome = fact.parameter
    if kind == "derived":
        yield "This is its definition, and every parameter in it is identified."
    else:
        through = "" if kind == "total_effect" else " that pass through latent variables alone, if any"
        yield (
            f"It is the sum, over the paths from {name(cause)} to {name(outcome)}{through}, of the product "
            f"of "
            "the effects along each. They are all identified."
        )
