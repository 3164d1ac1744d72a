"""Repairs in words. Each is an assumption about the world, and is put as one."""

import textwrap

from trekid.toolkit import Json, quoted
from trekid_plugins.common.wording import counted, listed
from trekid_plugins.repairs.changes import Change
from trekid_plugins.repairs.search import Advice

_MOST_SHOWN = 12


def describe(change: Change) -> tuple[str, str]:
    """What to do, and what that assumes."""
    action, parameter = change
    source, target = quoted(parameter.source), quoted(parameter.target)
    if action == "add-instrument":
        return (
            f"add an instrument for {target}",
            f"you can measure a new variable that affects {target}, has no direct effect on any other "
            "variable, and is uncorrelated with every error term",
        )
    if action == "fix-scale":
        return (
            f"fix the scale of {source}: set {parameter} to 1",
            f"{source} really affects {target}, whose units it then takes",
        )
    if parameter.kind == "covariance":
        return (f"drop {parameter}", f"no omitted cause makes the errors of {source} and {target} covary")
    return f"drop {parameter}", f"{source} has no direct effect on {target}"


def advice_lines(advice: Advice) -> list[str]:
    if not advice.targets:
        return ["Nothing to repair: what was asked about is identified."]
    lines, repairs = [f"Not identified: {listed(advice.targets, 12)}.", ""], advice.repairs
    if not repairs:
        lines.append("No set of up to three changes that was tried identifies any of it.")
    elif repairs[0].is_complete:
        size = counted(len(repairs[0].changes), "change")
        lines.append(
            f"The smallest repairs found take {size}. Choose one only if you can defend its assumption:"
        )
    else:
        lines.append(
            "No set of up to three changes that was tried repairs it all. These help, if you can defend them:"
        )
    for number, repair in enumerate(repairs[:_MOST_SHOWN], 1):
        texts = [describe(change) for change in repair.changes]
        gain = (
            f"identifies {listed(repair.identifies)}" if repair.identifies else "leaves nothing unidentified"
        )
        lines += ["", f"{number}. {', and '.join(action for action, _ in texts)}"]
        for _, assumed in texts:
            sentence = f"You must be able to defend the assumption that {assumed}."
            lines += textwrap.wrap(sentence, 100, initial_indent="   ", subsequent_indent="   ")
        lines.append(f"   Confirmed: it {gain}{'' if repair.proved else ' (probabilistic)'}.")
    if len(repairs) > _MOST_SHOWN:
        lines += ["", f"There are {len(repairs) - _MOST_SHOWN} more; --format json lists them all."]
    return lines + ["", "The search was cut short, so there may be others; raise --tries."] * advice.cut_short


def advice_data(advice: Advice) -> dict[str, Json]:
    def change_data(change: Change) -> dict[str, Json]:
        text, assumption = describe(change)
        return {
            "action": change.action,
            "parameter": str(change.parameter),
            "text": text,
            "assumption": assumption,
        }

    return {
        "not_identified": list(map(str, advice.targets)),
        "repairs": [
            {
                "changes": list(map(change_data, repair.changes)),
                "identifies": list(map(str, repair.identifies)),
                "complete": repair.is_complete,
                "proved": repair.proved,
            }
            for repair in advice.repairs
        ],
        "cut_short": advice.cut_short,
    }
