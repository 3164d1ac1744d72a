"""Differenced equations and differenced instruments (Anderson and Hsiao 1981; Arellano and Bover 1995).

A variable's free part is the sum of its free parents times their effects. Put observed stand-ins in place
of those. That leaves an equation among observed variables, with a rest that is made of errors and of
traits. Take a fixed combination of such equations, and a fixed combination z of observed variables. A trait
can cancel in either: in the first, if the equations' effects are tied or its weights are fixed.

Suppose that no free part of z is joined by a trek to a part of the rest, nor any part of z to a free part
of the rest. Then the covariance of z with the rest is a fixed combination of error variances and
covariances, often an empty one. That gives one equation in the effects and those error terms.

If some such equations are linear in as many unsolved parameters, and their matrix is invertible at one
point, those parameters are identified.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypedDict

from trekid import Formula, Identified, Model, Parameter, State, cov, solved
from trekid.toolkit import Label, det, exact, matrix, number, solve
from trekid_plugins.criteria.checks.fixed_parts import Part, Parts, Weights, combined
from trekid_plugins.criteria.witness_memory import once_per_witness

# A free parameter, of which others may be multiples; or None for the number 1.
Symbol = Parameter | None
# The coefficient of each product of an effect's symbol and an error term's. They add up to zero.
Row = dict[tuple[Symbol, Symbol], Formula]


class StoredRow(TypedDict):
    """The variables whose equations are combined, and those of the instrument, each with its weight."""

    equations: list[tuple[Label, str]]
    instrument: list[tuple[Label, str]]


class Evidence(TypedDict):
    unknowns: list[str]
    rows: list[StoredRow]


class Equation(NamedTuple):
    """The sum, over the symbols, of each times (its observed variables + its rest) is zero."""

    observed: dict[tuple[Symbol, Label], Fraction]
    rest: dict[tuple[Symbol, Part], Fraction]


class Panel:
    def __init__(self, model: Model) -> None:
        self.model, self.parts, self._tied = model, Parts(model), model.tied_parameters({})
        self._equations: dict[Label, Equation] = {}

    def symbols_of(self, parameter: Parameter) -> dict[Symbol, Fraction]:
        constant, weights = self._tied.get(parameter) or (Fraction(0), {parameter: Fraction(1)})
        return {symbol: weight for symbol, weight in [(None, constant), *weights.items()] if weight}

    def _equation_of(self, v: Label) -> Equation:
        if v not in self._equations:
            parts = self.parts
            terms: list[tuple[Symbol, Fraction, Weights, dict[Part, Fraction]]] = [
                (None, Fraction(1), parts.stand_in_for_free_part(v), {Part(v, False): Fraction(1)})
            ]
            for p in parts.free_parents[v]:
                shares = self.symbols_of(Parameter("directed", p, v)).items()
                terms += [(symbol, -share, parts.stand_in(p), parts.of[p]) for symbol, share in shares]
            observed, rest = [], []
            for symbol, share, stand_in, true_parts in terms:
                left_over = combined([(1, true_parts), (-1, parts.in_parts(stand_in))])
                observed.append((share, {(symbol, node): weight for node, weight in stand_in.items()}))
                rest.append((share, {(symbol, part): weight for part, weight in left_over.items()}))
            self._equations[v] = Equation(combined(observed), combined(rest))
        return self._equations[v]

    def equation(self, heads: Weights) -> Equation:
        own = [(weight, self._equation_of(v)) for v, weight in heads.items()]
        return Equation(combined((w, e.observed) for w, e in own), combined((w, e.rest) for w, e in own))

    def row(self, equation: Equation, instrument: Weights) -> Row | None:
        """The equation's covariance with the instrument. None if a free part is in the way."""
        row: Row = {}
        for (symbol, node), weight in equation.observed.items():
            for z, factor in instrument.items():
                row[symbol, None] = _plus(row.get((symbol, None)), weight * factor, cov(z, node))
        errors: list[tuple[Fraction, dict[tuple[Symbol, Symbol], Fraction]]] = []
        for own, factor in self.parts.in_parts(instrument).items():
            for (symbol, part), weight in equation.rest.items():
                if self.parts.may_covary(own, part):
                    if not (own.is_error and part.is_error):
                        return None
                    shares = self.symbols_of(self.model.error_term(own.node, part.node))
                    errors.append(
                        (factor * weight, {(symbol, error): share for error, share in shares.items()})
                    )
        for key, weight in combined(errors).items():
            row[key] = _plus(row.get(key), weight, number(1))
        return row


def _plus(total: Formula | None, weight: Fraction, term: Formula) -> Formula:
    scaled = number(abs(weight)) * term
    return (total or number(0)) + (scaled if weight > 0 else -scaled)


def panel_of(state: State) -> Panel:
    return state.point.remember(Panel, lambda: Panel(state.model))


def linear_form(row: Row, unknowns: Sequence[Parameter]) -> dict[Symbol, Formula] | None:
    """The coefficient of each unknown, and the rest under None. None if two unknowns are multiplied."""
    form: dict[Symbol, Formula] = {}
    for symbols, coefficient in row.items():
        own = [symbol for symbol in symbols if symbol in unknowns]
        if len(own) > 1:
            return None
        for symbol in symbols:
            if symbol and symbol not in own:
                coefficient = solved(symbol) * coefficient
        key = own[0] if own else None
        form[key] = form.get(key, number(0)) + coefficient
    return form


def weights_from(stored: Sequence[tuple[Label, str]]) -> Weights:
    return {node: exact(weight) for node, weight in stored}


def system_of(state: State, witness: Evidence) -> tuple[Formula, Formula] | None:
    """The witness's matrix and right-hand side, if its rows are valid, linear and as many as the unknowns."""
    panel, unknowns = panel_of(state), list(map(state.model.parameter, witness["unknowns"]))
    forms = []
    for stored in witness["rows"]:
        heads, instrument = weights_from(stored["equations"]), weights_from(stored["instrument"])
        if not all(panel.parts.free_parents[v] for v in heads) or not instrument.keys().isdisjoint(
            state.model.latent
        ):
            return None
        row = panel.row(panel.equation(heads), instrument)
        if row is None or (form := linear_form(row, unknowns)) is None:
            return None
        forms.append(form)
    if not len(forms) == len(unknowns) == len(set(unknowns)) > 0:
        return None
    square = matrix([[-form.get(unknown, number(0)) for unknown in unknowns] for form in forms])
    return square, matrix([[form.get(None, 0)] for form in forms])


def facts_from(state: State, witness: Evidence) -> Iterator[Identified]:
    if system := system_of(state, witness):
        for name, formula in zip(witness["unknowns"], solve(*system), strict=True):
            yield Identified(state.model.parameter(name), formula, witness=witness)


def derive(state: State, fact: Identified) -> Iterator[Identified]:
    return facts_from(state, fact.witness)


def check(state: State, fact: Identified) -> bool:
    system = once_per_witness(state, fact.witness, system_of, lambda: system_of(state, fact.witness))
    if system is None or str(fact.parameter) not in fact.witness["unknowns"]:
        return False
    square, column = system
    is_given = all(map(state.is_solved, square.parameters() + column.parameters()))
    return is_given and bool(state.point.evaluate(det(square)))
