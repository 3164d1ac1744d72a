"""Repairs in words. Each is an assumption about the world, and is put as one."""

import textwrap

from trekid import Model
from trekid.toolkit import Json, quoted
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import counted, joined, listed
from trekid_plugins.repairs.changes import KINDS, Change
from trekid_plugins.repairs.search import Advice, Repair
from trekid_plugins.weakness.wording import errors_of

MOST_SHOWN = 12


def _dropping(change: Change, model: Model, name: Notation) -> tuple[str, str]:
    parameters, first = change.parameters, change.parameters[0]
    names = joined(dict.fromkeys(map(name.unmarked, parameters)))
    source, target = quoted(name.variable(first.source)), quoted(name.variable(first.target))
    sources = joined(dict.fromkeys(quoted(name.variable(parameter.source)) for parameter in parameters))
    texts = {
        "residuals": (
            f"fix the residual variances of {sources} at 0",
            "each is just the sum of its stable and within-person parts, so that any error of measurement "
            "counts as within-person",
        ),
        "defaults": (
            f"undo a default: fix {names} at 0",
            "these pairs, which only a default lets covary, are uncorrelated",
        ),
        "orthogonal": (
            f"make the factors orthogonal: drop {names}",
            "the general factor and the group factors are all uncorrelated",
        ),
        "crossed": (
            f"drop {names}",
            "factors that share an indicator, such as a trait and a method, are uncorrelated",
        ),
        "reliability": (
            f"fix the error variance of {source} at 0",
            f"{source} is measured without error. For a known reliability r, write (1 - r) times its "
            f"variance in place of 0",
        ),
        "component": (f"drop the component {sources}", "this component adds nothing to the variance"),
        "cross-loading": (f"drop {names}", f"{target} does not load on {source}"),
    }
    if change.variant in texts:
        return texts[change.variant]
    if first.kind == "directed":
        return f"drop {names}", f"{source} has no direct effect on {target}"
    if len(parameters) > 1:
        return (
            f"drop {names}",
            "in each pair, the parts that the model's paths leave unexplained are uncorrelated",
        )
    ends = errors_of(model, lambda v: quoted(name.variable(v)), first[1:])
    return f"drop {names}", f"{ends} are uncorrelated"


def describe(change: Change, model: Model, name: Notation) -> tuple[str, str]:
    """What to do, and what that assumes."""
    action, parameters, variant = change.action, change.parameters, change.variant
    first, names = parameters[0], joined(dict.fromkeys(map(name.unmarked, parameters)))
    source, target = quoted(name.variable(first.source)), quoted(name.variable(first.target))
    sources = joined(dict.fromkeys(quoted(name.variable(parameter.source)) for parameter in parameters))
    where = " in the first group" if variant == "first-group" else ""
    if action == "measure":
        return f"measure {source}", f"you can measure {source}, and without error"
    if action == "add-confounder":
        ends = joined(quoted(name.variable(parameter.target)) for parameter in parameters)
        return (
            f"measure what confounds {ends}",
            f"you can measure, without error, all that makes the errors of {ends} covary",
        )
    if action == "add-wave":
        return (
            "add a wave",
            "you can measure one more wave, which depends on the last as that does on the one before",
        )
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
        return f"fix the scale of {sources}: set {names} to 1{where}", assumed
    if action == "fix-origin":
        return (
            f"fix the origin of {sources}: set {names} to 0{where}",
            "only differences from that mean are of interest",
        )
    if variant == "lags":
        return (
            f"make the lags equal: {names}",
            "the process is the same from each wave to the next, at equal intervals",
        )
    if variant == "errors over time":
        return (
            f"give {sources} equal error variances over time",
            "the error variance is the same at each of these waves",
        )
    if action == "tie" and first.kind == "directed":
        return (
            f"give {source} equal loadings",
            f"{source} affects all its indicators equally, in their own units",
        )
    if action == "tie":
        return f"give {sources} equal residual variances", f"the errors of {sources} have the same variance"
    return _dropping(change, model, name)


def cost(repair: Repair, advice: Advice) -> str:
    """What the repair does to df, which before it is the moments less the Jacobian's rank."""
    more = repair.df - advice.df
    if any(change.is_addition for change in repair.changes):
        return f"df is then {repair.df}."
    if more > 0:
        return f"df is then {repair.df}: it adds {counted(more, 'restriction')} that the data can test."
    return f"df is then {repair.df}: it adds no equality that the data can test."


def kind_of(repair: Repair) -> str:
    return KINDS[max(change.preference for change in repair.changes)]


def in_words(repair: Repair, advice: Advice) -> tuple[str, str]:
    """What to do, and what that assumes."""
    texts = [describe(change, advice.model, Notation(advice.model)) for change in repair.changes]
    return ", and ".join(action for action, _ in texts), "; and that ".join(assumed for _, assumed in texts)


def _was_read_again(model: Model) -> bool:
    """Whether the lines were added to the user's text. In a graph they say just what is changed."""
    return "text" in model.origin or not Notation(model).is_equations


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
        lines.append(
            "These would repair it, the best first. Choose one only if you can defend its assumption:"
        )
    else:
        lines.append(
            "No set of up to three changes that was tried repairs it all. These help, if you can defend them:"
        )
    for number, repair in enumerate(repairs[:MOST_SHOWN], 1):
        action, assumed = in_words(repair, advice)
        gain = (
            f"identifies {listed(map(name, repair.identifies))}"
            if repair.identifies
            else "leaves nothing unidentified"
        )
        if not repair.is_counted:
            gain = "gives the Jacobian full rank, but its solutions were not counted"
        lines += ["", f"{number}. {action}", *(f"       {line}" for line in repair.lines)]
        sentence = f"You must be able to defend the assumption that {assumed}."
        lines += textwrap.wrap(sentence, 100, initial_indent="   ", subsequent_indent="   ")
        checked = "Confirmed" if _was_read_again(advice.model) else "With this change made to the model"
        lines.append(
            f"   {checked}: it {gain}{'' if repair.proved else ' (probabilistic)'}. {cost(repair, advice)}"
        )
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
        text, assumption = describe(change, advice.model, Notation(advice.model.replace(origin=None)))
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
                "kind": kind_of(repair),
                "df": repair.df,
                "counted": repair.is_counted,
            }
            for repair in advice.repairs
        ],
        "cut_short": advice.cut_short,
    }
