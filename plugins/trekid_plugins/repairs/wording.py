"""Repairs in words. Each is an assumption about the world, and is put as one."""

import textwrap

from trekid.toolkit import Json, quoted
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import counted, joined, listed
from trekid_plugins.repairs.changes import Change
from trekid_plugins.repairs.search import Advice

MOST_SHOWN = 12


def describe(change: Change, name: Notation) -> tuple[str, str]:
    """What to do, and what that assumes."""
    action, parameters = change
    first, names = parameters[0], joined(dict.fromkeys(map(name.unmarked, parameters)))
    source, target = quoted(name.variable(first.source)), quoted(name.variable(first.target))
    sources = joined(dict.fromkeys(quoted(name.variable(parameter.source)) for parameter in parameters))
    if action == "add-instrument":
        return (
            f"add an instrument for {target}",
            f"you can measure a new variable that affects {target}, has no direct effect on any other "
            "variable, and is uncorrelated with every error term",
        )
    if action == "add-indicator":
        return (
            f"add an indicator of {source}",
            f"you can measure a new variable that only {source} affects, with an error of its own",
        )
    if action == "fix-scale":
        pairs = (
            f"{quoted(name.variable(p.source))} really affects {quoted(name.variable(p.target))}"
            for p in parameters
        )
        assumed = (
            f"{joined(pairs)}, whose units it then takes"
            if first.kind == "directed"
            else f"{source} really varies"
        )
        return f"fix the scale of {sources}: set {names} to 1", assumed
    if action == "fix-origin":
        return (
            f"fix the origin of {sources}: set {names} to 0",
            "only differences from that mean are of interest",
        )
    if action == "tie" and first.kind == "directed":
        return (
            f"give {source} equal loadings",
            f"{source} affects all its indicators equally, in their own units",
        )
    if action == "tie":
        return f"give {sources} equal residual variances", f"{sources} are measured equally precisely"
    if len(parameters) > 1:
        return f"drop {names}", "no omitted cause makes any of these pairs of errors covary"
    if first.kind == "covariance":
        return (f"drop {names}", f"no omitted cause makes the errors of {source} and {target} covary")
    return f"drop {names}", f"{source} has no direct effect on {target}"


def advice_lines(advice: Advice) -> list[str]:
    if not advice.targets:
        return ["Nothing to repair: what was asked about is identified."]
    name = Notation(advice.model)
    lines, repairs = [f"Not identified: {listed(map(name, advice.targets), 12)}.", ""], advice.repairs
    if advice.is_interrupted:
        lines.append(f"The search was interrupted. It had confirmed {counted(len(repairs), 'suggestion')}.")
    elif not repairs:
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
    for number, repair in enumerate(repairs[:MOST_SHOWN], 1):
        texts = [describe(change, name) for change in repair.changes]
        gain = (
            f"identifies {listed(map(name, repair.identifies))}"
            if repair.identifies
            else "leaves nothing unidentified"
        )
        lines += ["", f"{number}. {', and '.join(action for action, _ in texts)}"]
        lines += [f"       {line}" for line in repair.lines]
        for _, assumed in texts:
            sentence = f"You must be able to defend the assumption that {assumed}."
            lines += textwrap.wrap(sentence, 100, initial_indent="   ", subsequent_indent="   ")
        lines.append(f"   Confirmed: it {gain}{'' if repair.proved else ' (probabilistic)'}.")
    if name.is_equations and repairs:
        advice_on_pasting = "lavaan 0.6 wants any term that they restate removed."
        if "text" not in advice.model.origin:
            advice_on_pasting = (
                "Remove what they restate, and judge it again: new lines can change the defaults."
            )
        lines += ["", f"Paste a repair's lines into the model. {advice_on_pasting}"]
    if len(repairs) > MOST_SHOWN:
        lines += ["", f"There are {len(repairs) - MOST_SHOWN} more; --format json lists them all."]
    if advice.unconfirmed:
        lines += [
            "",
            f"The rank check passes {advice.unconfirmed} more; --format json lists all that it can confirm.",
        ]
    if advice.cut_short and not advice.is_interrupted:
        lines += ["", "The search was cut short, so there may be others; raise --tries."]
    return lines


def advice_data(advice: Advice) -> dict[str, Json]:
    def change_data(change: Change) -> dict[str, Json]:
        text, assumption = describe(change, Notation(advice.model.replace(origin=None)))
        return {
            "action": change.action,
            "parameter": str(change.parameters[0]),
            "parameters": list(map(str, change.parameters)),
            "text": text,
            "assumption": assumption,
        }

    return {
        "not_identified": list(map(str, advice.targets)),
        "repairs": [
            {
                "changes": list(map(change_data, repair.changes)),
                "lines": repair.lines,
                "identifies": list(map(str, repair.identifies)),
                "complete": repair.is_complete,
                "proved": repair.proved,
            }
            for repair in advice.repairs
        ],
        "cut_short": advice.cut_short,
    }
