"""A derivation as steps that any report can lay out. Witnesses are read by shape, so a stranger's
rule is explained as well as a built-in one."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeGuard

from trekid import Entry, Formula, Parameter, Result, Status, solved
from trekid.toolkit import Printer, TextPrinter, number, printable, quoted
from trekid_plugins.common.expansion import expanded
from trekid_plugins.common.wording import listed
from trekid_plugins.tools.latex import LatexPrinter
from trekid_plugins.tools.treks.network import Trek

LARGEST_SHOWN = 1500
_LONGEST_TEXT = 2000


class Step(NamedTuple):
    number: int
    parameter: Parameter | None
    claim: str
    source: str
    facts: list[tuple[str, str]]
    formulas: Sequence[Formula]  # one, or a polynomial's coefficients


def _is_trek(value: object) -> TypeGuard[Trek]:
    sides = value.values() if isinstance(value, dict) and value.keys() == {"left", "right"} else ()
    return bool(sides) and all(isinstance(side, list) and side for side in sides)


def trek_text(trek: Trek) -> str:
    left, right = ([quoted(node) for node in side] for side in (trek["left"], trek["right"]))
    if left[-1] == right[0]:
        return " -> ".join([" <- ".join(left), *right[1:]])
    return f"{' <- '.join(left)} <-> {' -> '.join(right)}"


def treks_in(value: object) -> Iterator[Trek]:
    if _is_trek(value):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from treks_in(part)


def trek_edges(trek: Trek) -> list[Parameter]:
    left, right = trek["left"], trek["right"]
    edges = [Parameter("directed", *edge) for side in (left[::-1], right) for edge in pairwise(side)]
    if left[-1] != right[0]:
        edges.append(Parameter("covariance", left[-1], right[0]))
    return edges


def _text(value: object, nested: bool = False) -> str:
    if _is_trek(value):
        return trek_text(value)
    if isinstance(value, dict):
        parts = ", ".join(f"{key} = {_text(part, True)}" for key, part in value.items())
        return f"({parts})" if nested else parts
    if isinstance(value, list):
        if value and all(map(_is_trek, value)):
            return "; ".join(map(trek_text, value))
        return "[" + ", ".join(_text(part, True) for part in value) + "]"
    return quoted(str(value)) if nested and value != "" else str(value)


def witness_facts(witness: object) -> list[tuple[str, str]]:
    if not isinstance(witness, dict):
        return [] if witness is None else [("witness", _text(witness))]
    facts = []
    for key, value in witness.items():
        name = key.replace("half_trek", "half-trek").replace("_", " ")
        if isinstance(value, list) and value and all(isinstance(v, dict) and not _is_trek(v) for v in value):
            facts += [(f"{name} {position}", _text(part)) for position, part in enumerate(value, 1)]
        else:
            facts.append((name, _text(value)))
    return [
        (name, textwrap.shorten(text, _LONGEST_TEXT) if len(text) > _LONGEST_TEXT else text)
        for name, text in facts
    ]


def step(result: Result, entry: Entry) -> Step:
    if entry.assumed:
        source = "assumed: " + ("fixed by the model" if entry.criterion == "fixed" else "given as known")
        return Step(
            entry.number,
            entry.parameter,
            f"{entry.parameter} is {entry.criterion}",
            source,
            [],
            entry.fact.formulas,
        )
    source = f"by {entry.criterion}" + (f": {entry.cite}" if entry.cite else "")
    facts = [
        ("why", text) for text in (result.settings.criteria.get(entry.criterion), entry.fact.reason) if text
    ]
    if entry.view:
        facts.append(("view", f"{entry.view}, on {_text(list(entry.view_nodes))}"))
    facts += witness_facts(entry.witness)
    if entry.parameter and entry.parameter in result and result[entry.parameter].status is Status.INFINITE:
        facts.append(("moves with", listed(result[entry.parameter].moves_with, 40) or "nothing else"))
    if entry.premises:
        facts.append(
            (
                "uses",
                ", ".join(
                    f"[{n}] {result.ledger[n].parameter or result.ledger[n].fact}" for n in entry.premises
                ),
            )
        )
    standing = (
        f"proved by {entry.proved_by}" if entry.proved_by else "proved" if entry.proved else "probabilistic"
    )
    formulas = entry.fact.formulas
    if (size := size_of(formulas)) > LARGEST_SHOWN:
        facts.append(("formula", f"{size:,} operations, too many to show; --format json has them"))
        formulas = ()
    return Step(entry.number, entry.parameter, f"{entry.fact} ({standing})", source, facts, formulas)


def size_of(formulas: Sequence[Formula]) -> int:
    seen: set[Formula] = set()
    for formula in formulas:
        seen.update(formula.walk(seen))
    return len(seen)


def equations(step: Step, printer: Printer) -> list[tuple[str, str]]:
    """The two sides of the step's formula or polynomial, and then of each part that has a name."""
    if step.parameter is None or not step.formulas:
        return []
    if len(step.formulas) == 1:
        main, named = printer.steps(step.formulas[0])
        return [(printer.parameter(step.parameter), main), *named]
    own = solved(step.parameter)
    terms = [
        c * own**power if power > 1 else c * own if power else c for power, c in enumerate(step.formulas)
    ]
    main, named = printer.steps(sum(reversed(terms[:-1]), terms[-1]))
    return [(printer.steps(number(0))[0], main), *named]


def steps(result: Result, parameter: Parameter | None) -> list[Step]:
    """What one verdict rests on, or all of them, premises first."""
    verdicts = result if parameter is None else [result[parameter]]
    numbers = [verdict.entry.number for verdict in verdicts if verdict.entry]
    numbers += [
        entry.number for v in verdicts if v.polynomial and (entry := result.ledger.bound(v.parameter))
    ]
    if parameter is None:
        numbers += [entry.number for entry in result.ledger if entry.parameter is None]
    return [step(result, entry) for entry in result.ledger.derivation(numbers)]


def conclusion(result: Result, parameter: Parameter) -> list[str]:
    """What a derivation leaves unsaid."""
    verdict = result[parameter]
    if verdict.status is Status.UNDECIDED:
        return [f"{parameter} is undecided: {verdict.reason}."]
    if verdict.up_to_sign:
        return ["The sign is a convention: estimates make each factor's first loading positive."]
    if verdict.status is Status.FINITE:
        if verdict.solutions is None:
            return [f"The solutions were not counted: {verdict.reason}."]
        doubt = (
            [f"The count is probabilistic: {verdict.reason}."]
            if verdict.reason and not verdict.proved
            else []
        )
        return [*doubt, "The count is of complex solutions; for given data some may not be real."]
    if verdict.status is Status.IDENTIFIED and verdict.formula is None and verdict.criterion != "known":
        cut = [limit for limit in result.limits if limit.parameter == parameter]
        where = f" within the budget ({cut[0].budget}={cut[0].value})" if cut else ""
        return [f"No explicit formula was found{where}; the value is computed numerically."]
    return (
        [f"The verdict is probabilistic: {verdict.reason}."] if verdict.reason and not verdict.proved else []
    )


def in_moments_alone(result: Result, parameter: Parameter, form: str) -> str:
    """The formula with each premise replaced by its own, for a "table", "markdown" or "latex"."""
    formula = expanded(result, parameter)
    if formula is None:
        return "There is no formula to expand."
    if (size := size_of([formula])) > LARGEST_SHOWN:
        return (
            f"In covariances alone the formula has {size:,} operations, more than the limit of "
            f"{LARGEST_SHOWN:,}."
        )
    if form == "latex":
        return rf"\[ {LatexPrinter().parameter(parameter)} = {formula.to_latex()} \]"
    left = formula.parameters()
    lead = f"Expanded, but for {listed(left)}, with no formula:" if left else "In covariances alone:"
    return f"{printable(lead)}\n\n    " + printable(f"{TextPrinter().parameter(parameter)} = {formula}")
