"""The words that all reports and commands share."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import TypeVar

from trekid import Model, Parameter, Result, Status, Verdict
from trekid.toolkit import DERIVED, Label, decimal, quoted
from trekid_plugins.common.notation import Notation

Item = TypeVar("Item")


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(items: Iterable[Item], most: int = 6, name: Callable[[Item], str] = str) -> str:
    items = list(items)
    return ", ".join(map(name, items[:most])) + (
        f" and {len(items) - most} more" if len(items) > most else ""
    )


def node_list(nodes: Iterable[Label]) -> str:
    return "{" + ", ".join(map(quoted, nodes)) + "}"


def joined(items: Iterable[object], word: str = "and") -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} {word} {last}" if others else last


def is_determined(verdict: Verdict) -> bool:
    """Whether the parameter is identified, if only up to the sign of a latent, which the analyst chooses."""
    return verdict.status is Status.IDENTIFIED or verdict.up_to_sign


def is_model_determined(result: Result) -> bool:
    own = (verdict for verdict in result if verdict.parameter.kind not in DERIVED)
    return result.status is Status.IDENTIFIED or (
        result.status is Status.FINITE and all(map(is_determined, own))
    )


def asked_effects(result: Result) -> list[Verdict]:
    return [result[Parameter("total_effect", *pair)] for pair in result.model.effects]


def outcome(verdict: Verdict) -> str:
    """The verdict in words: "identified", "2 solutions", "fixed at 1" and so on."""
    if verdict.entry and verdict.entry.assumed:
        value = verdict.formula
        return f"{verdict.criterion}" + (f" at {decimal(value.value)}" if value else "")
    if verdict.up_to_sign:
        return "identified up to sign"
    if verdict.status is Status.FINITE:
        return f"{verdict.solutions} solutions" if verdict.solutions else "finite, not counted"
    return str(verdict.status)


def is_probabilistic(verdict: Verdict) -> bool:
    return verdict.entry is not None and not verdict.proved


def credit(verdict: Verdict) -> str:
    """The criterion, with its view and whether the verdict is probabilistic."""
    if verdict.entry is None or verdict.entry.assumed:
        return ""
    asides = [f"{verdict.view} view"] if verdict.view else []
    if is_probabilistic(verdict):
        asides.append("probabilistic")
    return f"{verdict.criterion}" + (f" ({', '.join(asides)})" if asides else "")


def remark(verdict: Verdict, name: Notation) -> str:
    """What to say in place of a formula."""
    if verdict.status is Status.INFINITE:
        others = list(filter(name.is_shown, verdict.moves_with))
        if verdict.moves_with and not others:
            return ""
        return f"moves with {listed(others, 4, name)}" if others else "moves alone"
    is_derived = verdict.entry is not None and not verdict.entry.assumed
    return "no explicit formula" if is_derived and verdict.status is Status.IDENTIFIED else ""


def tally(result: Result) -> str:
    name = Notation(result.model)
    edges = [verdict for verdict in result.edges if name.is_shown(verdict.parameter)]
    counts = Counter(v.entry.criterion if v.entry and v.entry.assumed else v.status for v in edges)
    parts = ", ".join(f"{counts[word]} {word}" for word in dict.fromkeys([*Status, *counts]) if counts[word])
    return counted(len(edges), "direct effect") + (f": {parts}" if parts else "") + f". df = {result.df}."


def notes(result: Result) -> list[str]:
    """Everything that the user should know besides the verdicts."""
    lines, name = [], Notation(result.model)
    if result.interrupted:
        lines.append("The run was interrupted; this is what was known by then.")
    reasons: dict[str, list[Parameter]] = {}
    for verdict in result:
        has_reason = verdict.reason and not result.interrupted and verdict.criterion != "latent-scale"
        if has_reason and name.is_shown(verdict.parameter):
            reasons.setdefault(str(verdict.reason), []).append(verdict.parameter)
    lines += [f"{listed(map(name, parameters))}: {reason}." for reason, parameters in reasons.items()]
    if cut := [limit for limit in result.limits if result[limit.parameter].solutions == 1]:
        budgets = " or ".join(f"--budget {name}=N" for name in dict.fromkeys(x.budget for x in cut))
        advice = (
            "--effort thorough goes on"
            if any(x.budget == "work" for x in cut)
            else f"raise {budgets} to go on"
        )
        lines.append(
            f"The search for a formula for {listed(dict.fromkeys(name(x.parameter) for x in cut))} was cut "
            "short; "
            f"{advice}."
        )
    if name.is_equations and result.status is Status.INFINITE and not result.interrupted:
        lines.append(
            "df is the moments less the rank of the Jacobian. Less the free parameters, as "
            f"{'Mplus' if name.is_mplus else 'lavaan'} counts, it is "
            f"{result.df - result.tangent.dimension}."
        )
    return (
        lines
        + model_notes(result.model)
        + [f"The plugin {skipped.plugin} was skipped: {skipped.reason}" for skipped in result.skipped]
    )


def model_notes(model: Model) -> list[str]:
    names = dict.fromkeys(map(Notation(model).unmarked, model.added))
    added = f"Added by the format's defaults (--no-defaults leaves them out): {', '.join(names)}."
    return [added, *model.notes] if model.added else list(model.notes)
