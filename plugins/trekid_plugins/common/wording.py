"""The words that all reports and commands share."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

from trekid import InfiniteToOne, Model, Parameter, Result, Status, Verdict
from trekid.toolkit import decimal

Item = TypeVar("Item")

HEADINGS = {
    "directed": "Direct effects",
    "covariance": "Error covariances",
    "variance": "Error variances",
    "total_effect": "Total effects (all paths together)",
    "derived": "Derived quantities",
}
_WHOLE_MODEL = {
    Status.IDENTIFIED: "The model is identified",
    Status.FINITE: "The model has finitely many solutions",
    Status.INFINITE: "The model is not identified: it has infinitely many solutions",
    Status.UNDECIDED: "The model as a whole is undecided",
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(items: Iterable[object], most: int = 6) -> str:
    names = list(map(str, items))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def by_kind(items: Iterable[tuple[Parameter, Item]]) -> dict[str, list[Item]]:
    groups: dict[str, list[Item]] = {}
    for parameter, item in items:
        groups.setdefault(HEADINGS[parameter.kind], []).append(item)
    return groups


def sections(result: Result) -> dict[str, list[Verdict]]:
    return by_kind((verdict.parameter, verdict) for verdict in result)


def outcome(verdict: Verdict) -> str:
    """ "identified", "2 solutions", "fixed at 1" and so on."""
    if verdict.entry and verdict.entry.assumed:
        value = verdict.formula
        return f"{verdict.criterion}" + (f" at {decimal(value.value)}" if value else "")
    if verdict.status is Status.FINITE:
        return f"{verdict.solutions} solutions" if verdict.solutions else "finite, not counted"
    return str(verdict.status)


def is_probabilistic(verdict: Verdict) -> bool:
    return verdict.entry is not None and not verdict.proved


def credit(verdict: Verdict) -> str:
    """The criterion, with its view and whether the verdict is probabilistic."""
    if verdict.entry is None or verdict.entry.assumed:
        return ""
    asides = [f"{verdict.view} view"] * bool(verdict.view) + ["probabilistic"] * is_probabilistic(verdict)
    return f"{verdict.criterion}" + (f" ({', '.join(asides)})" if asides else "")


def remark(verdict: Verdict) -> str:
    """What to say in place of a formula."""
    if verdict.status is Status.INFINITE:
        return f"moves with {listed(verdict.moves_with, 4)}" if verdict.moves_with else "moves alone"
    is_derived = verdict.entry is not None and not verdict.entry.assumed
    return "no explicit formula" if is_derived and verdict.status is Status.IDENTIFIED else ""


def summary(result: Result) -> str:
    counts = Counter(v.entry.criterion if v.entry and v.entry.assumed else v.status for v in result.edges)
    parts = ", ".join(f"{counts[word]} {word}" for word in dict.fromkeys([*Status, *counts]) if counts[word])
    whole = _WHOLE_MODEL[result.status]
    if result.status is Status.IDENTIFIED and result.globally_identifiable is not None:
        whole += ", globally" if result.globally_identifiable else " generically, but not globally"
    verdicts = [verdict for verdict in result if verdict.status is result.status]
    doubts = list(map(is_probabilistic, verdicts))
    if result.status is Status.INFINITE:
        is_proved = not all(doubts) or any(
            e.proved and isinstance(e.fact, InfiniteToOne) for e in result.ledger
        )
    else:
        is_proved = not any(doubts)
    edges = counted(len(result.edges), "direct effect") + (f": {parts}" if parts else "")
    return f"{edges}. {whole}{'' if is_proved else ' (probabilistic)'}."


def notes(result: Result) -> list[str]:
    """Everything that the user should know besides the verdicts."""
    lines = []
    if result.interrupted:
        lines.append("The run was interrupted; this is what was known by then.")
    reasons: dict[str, list[Parameter]] = {}
    for verdict in result:
        if verdict.reason and not result.interrupted:
            reasons.setdefault(verdict.reason, []).append(verdict.parameter)
    lines += [f"{listed(parameters)}: {reason}." for reason, parameters in reasons.items()]
    if cut := [limit for limit in result.limits if result[limit.parameter].solutions == 1]:
        budgets = " or ".join(f"--budget {name}=N" for name in dict.fromkeys(x.budget for x in cut))
        lines.append(
            f"The search for a formula for {listed(dict.fromkeys(x.parameter for x in cut))} was cut short; "
            f"raise {budgets} to go on."
        )
    return (
        lines
        + model_notes(result.model)
        + [f"The plugin {skipped.plugin} was skipped: {skipped.reason}" for skipped in result.skipped]
    )


def model_notes(model: Model) -> list[str]:
    added = (
        f"Added by the format's defaults (--no-defaults leaves them out): {', '.join(map(str, model.added))}."
    )
    return [added] * bool(model.added) + list(model.notes)
