"""Explanations by the pairs of errors that a mixed graph leaves uncorrelated."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from trekid import Finite, GloballyIdentifiable, Identified, InfiniteToOne, Parameter, State, cov, solved
from trekid.toolkit import Edge, Label, Line, Naming
from trekid_plugins.common.wording import counted, joined
from trekid_plugins.criteria.checks.gap_network import GapCut
from trekid_plugins.criteria.checks.second_root import whole_witness
from trekid_plugins.criteria.premises import named_in
from trekid_plugins.explanations.parts import error_of, gap_equation, named, not_too_many, product_of

_UNCORRELATED = "A variable less the effects of its causes is its error. These errors are uncorrelated:"
_CASES = {
    "factor": "This factors into two parts, each linear in one unknown. The part with {0} is the one "
    "that is 0.",
    "linear gap": "The other unknown drops out, since the covariances that multiply it are 0.",
    "linear cycle": "Each equation gives one unknown from the one before. Going round gives an "
    "equation in {0} "
    "alone, and its square term is 0.",
    "two quadratics": "Each equation gives one unknown from the one before. Going round in two ways "
    "gives two "
    "quadratic equations in {0}. Eliminating the square leaves a linear one.",
    "two roots": "Each equation gives one unknown from the one before. Going round gives a quadratic "
    "equation in "
    "{0}. Each root gives values that satisfy all the model's equations.",
}


def _equations(state: State, pairs: Iterable[Sequence[Label]]) -> Iterator[Line]:
    distinct = {frozenset(pair): pair for pair in pairs}.values()
    return not_too_many([gap_equation(state, v, w) for v, w in distinct])


def _edges(name: Naming, edges: Iterable[Edge]) -> str:
    return named(name, (Parameter("directed", *edge) for edge in edges))


def mobius_cycle(state: State, fact: Identified | Finite, name: Naming) -> Iterator[Line]:
    witness = whole_witness(state, fact.witness) if "like" in fact.witness else fact.witness
    kind, v, w = fact.parameter
    if witness is None:
        return
    first = next(
        Parameter("directed", p, head) for p, head in witness["edges"] if head == witness["walks"][0][0]
    )
    if "like" not in fact.witness:
        yield f"The unknowns are {_edges(name, witness['edges'])}. {_UNCORRELATED}"
        yield from _equations(state, (pair for walk in witness["walks"] for pair in pairwise(walk)))
        yield _CASES[witness["case"]].format(name(first))
    if kind != "directed":
        yield f"Its value differs between the two solutions for {name(first)}, since:"
        yield solved(fact.parameter), cov(error_of(state, v), error_of(state, w))
    elif fact.parameter != first:
        yield (
            f"The same equations give {name(fact.parameter)} one value for each of the two of {name(first)}."
        )


def univariate(state: State, fact: Identified | Finite, name: Naming) -> Iterator[Line]:
    witness, graph = fact.witness, state.graph
    unknown = _edges(name, [witness["unknown"]]) if witness["unknown"] else None
    if witness["fixed"]:
        values = joined(f"{_edges(name, [(p, v)])} = {value}" for p, v, value in witness["fixed"])
        yield (
            f"Infinitely many solutions fit, and all give this parameter the same values. Take those with "
            f"{values}."
        )
    yield "A variable less the effects of its causes is its error."
    if unknown:
        yield f"Treat {unknown} as if it were known."
    used: set[frozenset[Label]] = set()
    for v, parents, Y in witness["steps"]:
        if Y:
            rest = [(p, v) for p in parents if [p, v] != witness["unknown"]]
            yield f"Then these uncorrelated errors give equations that are linear in {_edges(name, rest)}:"
            yield from _equations(state, ((y, v) for y in Y))
            used.update(frozenset((y, v)) for y in Y)
    nodes = [v for v, _, _ in witness["steps"]]
    nodes += [p.target for p in named_in(state, fact) if p.target not in nodes]
    nodes += [v for v in graph.nodes if not graph.parents(v)]
    steps = {v for v, _, _ in witness["steps"]}
    left = [
        (v, w)
        for v, w in combinations(dict.fromkeys(nodes), 2)
        if v in steps and w in graph.non_siblings(v) and frozenset((v, w)) not in used
    ]
    if unknown:
        yield f"Put their solutions into the equations that are left, which then hold {unknown} alone:"
        yield from _equations(state, left)
        yield "Keep their common factor, less any roots at which a denominator is 0. It gives what follows."


def elimination(state: State, fact: Identified | Finite, name: Naming) -> Iterator[Line]:
    witness = fact.witness
    unknowns = list(map(state.model.parameter, witness["unknowns"]))
    yield (
        f"The unknowns are {named(name, unknowns)}. A variable less the effects of its causes is its error. "
        f"Each "
        "equation says that two errors are uncorrelated, and some are multiplied by unknowns:"
    )
    rows = []
    for v, w, by in witness["rows"]:
        covariance, zero = gap_equation(state, v, w)
        rows.append(
            (product_of((solved(unknowns[k]), by.count(k)) for k in dict.fromkeys(by)) * covariance, zero)
        )
    yield from not_too_many(rows)
    times = ", times the determinant of the feedback loops, which is not 0" if witness["saturated"] else ""
    yield (
        "Multiply them out, and take each product of unknowns for a new unknown. The equations are linear in "
        f"those. Eliminating the others leaves one in {name(fact.parameter)} alone{times}."
    )


def too_few_equations(state: State, name: Naming, edges: Sequence[Edge], cut: GapCut) -> Iterator[Line]:
    """What a cut between the gaps and some edges says."""
    size = len(cut["gaps"]) + len(cut["copies"])
    yield (
        f"Only pairs of errors that the model takes to be uncorrelated tell anything of "
        f"{_edges(name, edges)}."
    )
    if cut["gaps"]:
        yield "These pairs give an equation each:"
        yield from _equations(state, cut["gaps"])
    through: dict[Label, list[Label]] = {}
    for v, u in cut["copies"]:
        through.setdefault(v, []).append(u)
    for v, nodes in through.items():
        yield (
            f"Any {'other ' if cut['gaps'] else ''}pair with the error of {name(v)} bears on them only by "
            f"way of "
            f"{named(name, nodes)}, so those pairs count for at most {counted(len(nodes), 'equation')}."
        )
    if size:
        yield f"That is at most {counted(size, 'independent equation')} for {counted(len(edges), 'unknown')}."
    else:
        yield "No such pair involves these unknowns."


def htc_nonidentifiability(state: State, fact: InfiniteToOne, name: Naming) -> Iterator[Line]:
    return too_few_equations(state, name, fact.witness["edges"], fact.witness)


def global_identifiability(state: State, fact: GloballyIdentifiable, name: Naming) -> Iterator[Line]:
    if fact.holds:
        yield (
            "There is no feedback loop. Nor is there a set of variables that correlated errors connect, "
            "and that "
            "all affect one of them from within the set. So each variable's equation can be solved in turn, "
            "whatever the values."
        )
    elif "cycle" in fact.witness:
        yield (
            f"{named(name, fact.witness['cycle'])} are in a feedback loop, so some values cannot be told "
            f"apart."
        )
    else:
        yield (
            f"Correlated errors connect {named(name, fact.witness['set'])}, and within that set all the "
            f"others "
            f"affect {name(fact.witness['sink'])}. So for some values the equations for its causes are "
            f"singular."
        )
