"""lavaan models: a script with its calls, or a bare string as `sem()` or a given call would fit it."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from trekid import Model, ModelError, Parameter
from trekid.toolkit import Json, Reading
from trekid_plugins.common.wording import listed
from trekid_plugins.formats.equations.assembly import Assembly
from trekid_plugins.formats.equations.composites import write_as_equations
from trekid_plugins.formats.equations.effect_coding import code_ordered_variables, coded_sums
from trekid_plugins.formats.equations.labels import Labels
from trekid_plugins.formats.equations.lavaan_call import (
    FULL_INFORMATION,
    GIVE_THE_FIT,
    Call,
    known_texts,
    read_call,
)
from trekid_plugins.formats.equations.lavaan_defaults import apply_defaults, find_roles, tie_groups
from trekid_plugins.formats.equations.lavaan_script import (
    Fit,
    fits_of_script,
    given_call,
    is_script,
    numbered,
)
from trekid_plugins.formats.equations.lavaan_text import ModelText
from trekid_plugins.formats.equations.table import Part, Table
from trekid_plugins.formats.equations.writer import Statements
from trekid_plugins.formats.graphs import dagitty
from trekid_plugins.formats.parsing import signatures
from trekid_plugins.formats.parsing.lexical import unwrap_script
from trekid_plugins.formats.parsing.size import TERMS, refuse_early
from trekid_plugins.formats.r.values import Arguments, Text, Vector

_BARE = "No call was given, so the model is judged as sem() would fit it; --call gives another."


def _count_groups(text: ModelText, call: Call, reading: Reading) -> int:
    statements = [statement for section in text.sections for statement in section.statements]
    widths = [(len(m.groups), s.line) for s in statements for m in s.modifiers if m.groups]
    shown = text.group_count or call.groups or (widths[0][0] if widths else 0)
    count = shown or (reading.groups if call.is_grouped else 1)
    for width, line in widths:
        if width != count:
            raise ModelError(f"a modifier has {width} entries, but there are {count} groups", line=line)
    single = [m.name for s in statements for m in s.modifiers if m.kind == "label"]
    if single and count > 1 and not text.group_count:
        call.notes.append(
            "One label ties its parameter across all groups, whatever group.equal says: "
            f"{listed(dict.fromkeys(single))}. "
            "To let the groups differ, write a label for each, as in c(a1, a2)*x."
        )
    if count > 1 and not call.is_grouped:
        call.notes.append(
            f"The model is written for {count} groups, so it is judged as if the call had group=."
        )
        if call.switched.get("meanstructure", True):
            call.on.add("meanstructure")
    elif count > 1 and not shown:
        call.assumptions.append(f"The data are taken to have {count} groups; --groups gives another number.")
    elif count == 1 and call.ties:
        if "sample.cov" in call.estimation and not call.is_grouped:
            call.assumptions.append(
                f"sample.cov is taken to hold {reading.groups} groups; --groups gives another number."
            )
            if call.switched.get("meanstructure"):
                call.on.add("meanstructure")
            return reading.groups
        call.notes.append("As in lavaan, group.equal has no effect: there is one group.")
    if reading.groups not in (2, count):
        call.notes.append(f"--groups was not used: the model and its call have {count}.")
    return count


def _parts(text: ModelText, call: Call, reading: Reading) -> list[Part]:
    groups, parts = _count_groups(text, call, reading), []
    is_sectioned = text.group_count > 0
    for number in [0] if is_sectioned else range(1, groups + 1):
        for group, level, title, statements in text.sections:
            table = Table(reading, call.notes, (number or group) - 1, ignores_reversed=True)
            for statement in statements:
                table.add(statement)
            if not table.variables:
                raise ModelError(f"{title or 'the model'} has no variables", line=call.line)
            find_roles(table, call, reading.categories)
            titles = [f"group {number}", title] if groups > 1 and not is_sectioned else [title]
            parts.append(Part(table, number or group, level or 1, ", ".join(filter(None, titles))))
            reading.require("variables", sum(len(part.table.variables) for part in parts), call.line)
    _check_combinations(parts, call, reading)
    return parts


def _check_combinations(parts: Sequence[Part], call: Call, reading: Reading) -> None:
    if any(part.table.ordered for part in parts):
        if any(part.level > 1 for part in parts):
            raise call.error("ordered variables in a model of two levels are not modelled")
        if call.switched.get("conditional.x", True):
            if call.switched.get("fixed.x") is False and any(part.table.covariates for part in parts):
                raise call.error("lavaan refuses fixed.x = FALSE with ordered variables and covariates")
            call.on.add("fixed.x")
        else:
            call.on.discard("fixed.x")
        call.assumptions.append(
            f"Ordered variables are taken to have {reading.categories} categories; --categories gives "
            "another number."
        )
    elif call.word("estimator").startswith(("wlsm", "dwls", "ulsm", "pml")):
        call.assumptions.append(
            "The estimator is one for ordered items, yet the call names none, so all are judged as "
            "continuous. "
            f"lavaan also takes the data's ordered factors as ordered. {GIVE_THE_FIT}."
        )
    keeps_rows = call.word("missing") in FULL_INFORMATION or call.word("mimic") == "mplus"
    if parts[-1].level > 1 and keeps_rows and "auto.var" not in call.on:
        unwritten = [
            v
            for part in parts
            for v in part.table.variables
            if v not in part.table.covariates and not part.table.find(v, "~~", v)
        ]
        if unwritten:
            raise call.error(
                f"without auto.var = TRUE, lavaan gives {unwritten[0]} a tiny variance at this level, which "
                "is not modelled"
            )
    if parts[-1].level > 1 and not call.is_clustered:
        call.notes.append("The model has two levels, so it is judged as if the call had cluster=.")


def _note_commented_factors(text: ModelText, parts: Sequence[Part], call: Call) -> None:
    for name, line in text.commented_factors.items():
        if any(name in part.table.variables and name not in part.table.latent for part in parts):
            call.notes.append(
                f"A comment on line {line} holds {name} =~, so {name} is taken as an observed variable. Is a "
                "line break missing?"
            )


def _model(fit: Fit, reading: Reading) -> Model:
    if fit.problem:
        raise ModelError(f"{fit.problem}. {GIVE_THE_FIT}", line=fit.line)
    call, given = read_call(fit.fitter, fit.arguments, fit.line)
    if given is None:
        raise call.error(f"{fit.fitter}() is given no model")
    pieces = known_texts(call, "model", given)
    text = ModelText(reading, call.notes)
    if pieces:
        text.add("\n".join(pieces), pieces[0].line)
    for piece in call.constraints:
        text.add(piece, piece.line, only_constraints=True)
    parts = _parts(text, call, reading)
    _note_commented_factors(text, parts, call)
    apply_defaults(parts, call)
    code_ordered_variables(parts, call)
    if parts[-1].group > 1:
        tie_groups(parts, call, frees=not text.group_count)
    Labels(parts)  # effect coding looks at what is fixed once the ties have had their effect
    sums = coded_sums(parts, call)
    if "composites" in call.on:
        are_free = call.word("composites.cov") == "free" or (
            call.word("composites.cov") == "default" and parts[-1].level > 1
        )
        for part in parts:
            write_as_equations(part.table, reports_covariances=are_free)
    call.assumptions += fit.assumptions
    call.notes += call.assumptions
    if fit.is_assumed:
        call.notes.append(_BARE)
    origin: dict[str, Json] = {
        "dialect": "lavaan",
        "text": "\n".join([*pieces, *call.constraints]),
        "call": None if fit.is_assumed else call.text(is_grouped=parts[-1].group > 1),
        "groups": parts[-1].group,
        "categories": reading.categories,
        "defaults": reading.defaults,
        "options": call.estimation,
    }
    markers = [row for row in parts[0].table.rows.values() if row.operator == "=~" and row.is_suggested]
    if markers:
        origin["markers"] = [str(Parameter("directed", row.left, row.right)) for row in markers]
    if call.assumptions:
        origin["assumptions"] = call.assumptions
    return Assembly(parts, text.relations, reading, sums, call.word("parameterization") == "theta").model(
        origin
    )


def _bare(text: Vector, reading: Reading) -> Fit:
    fitter, arguments = given_call(reading.call or "sem", reading)
    given = [("model", text), *(pair for pair in arguments.given if pair[0] != "model" and pair[0])]
    return Fit(fitter, Arguments(given, 0), None, is_assumed=reading.call is None)


def read_all(text: str, reading: Reading) -> dict[str, Callable[[], Model]]:
    """A way to each fit's model, so that one fit that is refused does not hide the others."""
    refuse_early(text, reading, TERMS)
    if re.search(r'(?m)^\s*(?:import \w|from \w[\w.]* import )|=\s*(?:"{3}|\'{3})', text):
        text, _ = unwrap_script(re.sub("[˜∼]", "~", text), "~")  # a Python script
    fits, strings = (
        fits_of_script(text, reading) if is_script(text) else ({}, {"model": Vector((Text(text),))})
    )
    if fits and reading.call is not None:
        raise ModelError(
            "--call is for a bare model, and this script has calls of its own",
            line=next(iter(fits.values())).line,
        )
    fits = fits or {name: _bare(string, reading) for name, string in strings.items()}
    if not fits:
        raise ModelError(
            "the script has no call of lavaan(), sem(), cfa() or growth(), and no model in quotes"
        )
    models: dict[str, Callable[[], Model]] = {
        name: partial(_model, fit, reading) for name, fit in fits.items()
    }
    if signatures.has_dagitty_call(text):
        return {numbered("diagram", models): partial(dagitty.read, text, reading)} | models
    return models


def read(text: str, reading: Reading) -> Model:
    return next(iter(read_all(text, reading).values()))()


def write(model: Model) -> str:
    if model.design.blocks or model.design.ordinals:
        raise ModelError("lavaan cannot hold groups, levels or ordered variables without its call. JSON can")
    lines = Statements(model).lines()
    unlimited = Reading(limits=dict.fromkeys(("variables", "edges"), 10**12))
    lines += [f"{edge.source} ~~ 0*{edge.target}" for edge in read("\n".join(lines), unlimited).added]
    return "\n".join(lines) + "\n"
