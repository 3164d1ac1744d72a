"""Explanations by determinants that vanish."""

from collections.abc import Iterator, Sequence

from trekid import Identified, Parameter, State, solved
from trekid.toolkit import Label, Line, Naming, minor
from trekid_plugins.common.wording import joined
from trekid_plugins.explanations.parts import Equation, combination, named, total
from trekid_plugins.tools.treks.network import Cut


def _dependence(name: Naming, S: Sequence[Label], T: Sequence[Label], cut: Cut, last: str) -> str:
    """Why the covariances of S with T and one more variable have determinant zero."""
    if not T:
        return f"No path makes {named(name, S)} covary with {last}"
    ways = [
        f"passes {joined(map(name, nodes), 'or')} while going {way} the arrows"
        for nodes, way in ((cut["L"], "against"), (cut["R"], "along"))
        if nodes
    ]
    if cut.get("E"):
        ways.append(f"ends in {last}")
    paths = f"makes {named(name, S)} covary with {', '.join(map(name, T))} or {last}"
    blocked = f"Every path that {paths} {', or '.join(ways)}" if ways else f"No path {paths}"
    return f"{blocked}. So the matrix of those covariances has a rank below {len(S)}, and determinant 0"


def _expanded(v: Label, S: Sequence[Label], T: Sequence[Label], parents: Sequence[Label]) -> Equation:
    return minor(S, [*T, v]), total(solved((w, v)) * minor(S, [*T, w]) for w in parents if w not in T)


def _written(name: Naming, v: Label, parents: Sequence[Label]) -> str:
    return f"{name(v)} = {combination(name, ((solved((w, v)), name(w)) for w in parents))}"


def trek_separation(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    (_, w, v), witness = fact.parameter, fact.witness
    S, T, parents = witness["S"], witness["T"], [w, *witness["W"]]
    others = state.graph.parents(v) - parents
    rest = "all else that affects" if others else "the error of"
    yield f"Write {_written(name, v, parents)} + rest, where the rest is {rest} {name(v)}."
    yield f"{_dependence(name, S, T, witness['cut'], 'the rest')}."
    yield "A determinant is linear in its last column, so:" if T else "So:"
    yield _expanded(v, S, T, parents)


def determinantal_system(state: State, fact: Identified, name: Naming) -> Iterator[Line]:
    v, E = fact.parameter.target, fact.witness["E"]
    yield f"Write {_written(name, v, list(state.graph.parents(v)))} + error."
    for equation in fact.witness["equations"]:
        S, T = equation["S"], equation["T"]
        yield f"{_dependence(name, S, T, equation['cut'], 'that error')}."
        if absent := [item["parent"] for item in equation["vanishing"]]:
            yield f"The same holds with {joined(map(name, absent), 'or')} in place of the error."
        yield "A determinant is linear in its last column, so:" if T else "So:"
        yield _expanded(v, S, T, [*E, *equation["W"]])
    unknowns = named(name, (Parameter("directed", w, v) for w in E))
    yield f"That is linear in {unknowns}, and has one solution."
