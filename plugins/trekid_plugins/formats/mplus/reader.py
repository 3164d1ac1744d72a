"""Reading a model from an Mplus input or output file."""

import re
from collections.abc import Iterator, Sequence

from trekid import Model, ModelError
from trekid.toolkit import Json, Reading, unknown
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import listed
from trekid_plugins.formats.equations.assembly import Assembly
from trekid_plugins.formats.mplus.commands import Command, Statement, commands_of, in_full
from trekid_plugins.formats.mplus.constraints import relations_of
from trekid_plugins.formats.mplus.defaults import Sections, parts_of
from trekid_plugins.formats.mplus.indirect import indirect_effects
from trekid_plugins.formats.mplus.lists import Names
from trekid_plugins.formats.mplus.output import Output, compared, output_of
from trekid_plugins.formats.mplus.setup import Setup, setup_of
from trekid_plugins.formats.mplus.statements import Section, defined_latents, refuse_what_is_not_modelled

_LEVELS = ("within", "between")
_WITHOUT_EFFECT = ("model test", "model priors", "model population", "model coverage", "model missing")


def _placed(commands: Sequence[Command], setup: Setup) -> Iterator[tuple[str, int, Statement]]:
    """Each statement of the model with its group's label, or "" for all groups, and its level."""
    labels = {"": "", **{label.lower(): label for label in setup.groups}}
    for command in (command for command in commands if command.name == "model"):
        if command.group.lower() not in labels:
            raise ModelError(str(unknown("group", command.group, setup.groups)), line=command.line)
        level = 0 if setup.has_levels else 1
        for statement in command.statements:
            while header := re.match(r"%([^%]*)%\s*", statement.text):
                if not setup.has_levels or not (name := in_full(header[1].strip(), _LEVELS)):
                    raise statement.error(
                        f"%{header[1][:30]}% is not modelled; TYPE = TWOLEVEL has %WITHIN% and %BETWEEN%"
                    )
                level = _LEVELS.index(name) + 1
                statement = Statement(statement.text[header.end() :], statement.line + header[0].count("\n"))
            if not level:
                raise statement.error("with two levels, each statement stands under %WITHIN% or %BETWEEN%")
            refuse_what_is_not_modelled(statement)
            if statement.text:
                yield labels[command.group.lower()], level, statement


def _sections(commands: Sequence[Command], setup: Setup, reading: Reading) -> tuple[Sections, Names]:
    """The sections, and the latent variables."""
    placed, latent = list(_placed(commands, setup)), Names("latent variable")
    if not placed:
        raise ModelError("the file has no MODEL command with a statement")
    for _, _, statement in placed:
        for name in defined_latents(statement, reading):
            if name in setup.observed:
                raise statement.error(f"{name} is an observed variable, so BY or | cannot define it")
            latent.add(name)
            reading.require("variables", len(latent.names) + len(setup.observed.names), statement.line)
    sections: dict[tuple[str, int], Section] = {}
    for group, level, statement in placed:
        sections.setdefault((group, level), Section(setup.observed, latent, reading)).add(statement)
    return sections, latent


def _thresholds(
    setup: Setup, sections: Sections, output: Output | None, reading: Reading
) -> tuple[dict[str, int], list[str]]:
    """How many each categorical variable has, and the variables for which that is assumed."""
    shown = {name: output and output.categories_of(name) for name in setup.categorical}
    counts = {name: (categories or reading.categories) - 1 for name, categories in shown.items()}
    for mention in (mention for section in sections.values() for mention in section.mentions):
        if mention.operator == "|" and mention.left in counts:
            counts[mention.left] = max(counts[mention.left], int(mention.right[1:]))
    return counts, [name for name, categories in shown.items() if not categories]


def _with_mplus_names(model: Model) -> Model:
    """Let "F BY Y1" and the like name parameters, in any letter case."""
    name = Notation(model)
    aliases: dict[str, str] = {}
    for parameter in model.parameters:
        left, operator, right = name.equation(parameter)
        spellings = [name(parameter)]
        if operator == "~~" and left != right:
            spellings.append(name(parameter).replace(f"{left} WITH {right}", f"{right} WITH {left}"))
        aliases |= {"".join(spelling.split()).upper(): str(parameter) for spelling in spellings}
    aliases |= {label.upper(): str(parameter) for parameter, label in model.labels.items()}
    aliases |= {"".join(label.split()).upper(): label for label in model.definitions}
    return model.replace(origin={**model.origin, "aliases": aliases})


def read(text: str, reading: Reading) -> Model:
    notes: list[str] = []
    output = output_of(text)
    commands = commands_of(output.input if output else text, reading, notes)

    def statements(name: str) -> list[Statement]:
        return [statement for command in commands if command.name == name for statement in command.statements]

    setup = setup_of(commands, reading, notes)
    sections, latent = _sections(commands, setup, reading)
    thresholds, assumed = _thresholds(setup, sections, output, reading)
    if assumed:
        notes.append(
            f"{listed(assumed)}: taken to have {reading.categories} categories, or as many as the thresholds "
            "need; --categories gives another number."
        )
    notes += [
        f"{c.name.upper()} plays no part in the verdicts." for c in commands if c.name in _WITHOUT_EFFECT
    ]
    parts, labels = parts_of(setup, sections, thresholds, reading, notes)
    relations = relations_of(statements("model constraint"), labels, reading, notes)
    origin: dict[str, Json] = {"dialect": "mplus", "groups": parts[-1].group, "options": setup.estimation}
    model = Assembly(parts, relations, reading, theta=setup.is_theta).model(origin)
    names = Names("variable of the analysis", [*setup.observed.names, *latent.names])
    model = model.replace(
        definitions={**model.definitions, **indirect_effects(model, statements("model indirect"), names)},
        notes=[*model.notes, *([compared(model, output)] if output and reading.defaults else [])],
    )
    return _with_mplus_names(model)
