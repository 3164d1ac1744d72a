"""The fits in an R script: each call of lavaan, sem, cfa or growth, with its arguments."""

import re
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.equations.lavaan_call import FITTERS, MODEL_OPTIONS
from trekid_plugins.formats.r.chunks import code_of_document, is_document
from trekid_plugins.formats.r.values import Arguments, Unknown, Value, Vector

_ASSIGNMENT = r"[\w.$`]+[ \t]*(?:<<?-(?!\s*[\d.]+\s*$)|=(?!\s*[~=˜∼]))"
_CALL = r"(?:[\w.]+::)?(?!(?:c|start|label|equal|efa|lower|upper|sqrt|exp|log|abs|tanh)\b)[\w.]+\("
_R_CODE = re.compile(rf"""(?m)^[ \t]*(?:{_ASSIGNMENT}|{_CALL}|['"‘“])|\b(?:lavaan|sem|cfa|growth)\(""")
_OTHER_FITTERS = ("efa", "sam", "lavaanList", "semList", "cfaList")


class Fit(NamedTuple):
    """`problem` says why a call cannot be judged. A call `is_assumed` where the user gave none."""

    fitter: str
    arguments: Arguments
    line: int | None
    problem: str = ""
    is_assumed: bool = False


def is_script(text: str) -> bool:
    code = re.sub(r"(?m)[#!].*", "", text)
    # In a model, a line that starts with a label in quotes goes on from the one before.
    code = re.sub(r"(?<=[+~*,(])\s+", "", code)
    return is_document(text) or _R_CODE.search(code) is not None


def _is_model(value: Value) -> bool:
    return isinstance(value, Vector) and any(
        isinstance(item, str) and re.search("[~˜∼]", item) for item in value.items
    )


def _fitter(value: Value) -> str:
    name = re.sub("^lavaan::", "", value.source) if isinstance(value, Unknown) and value.is_undefined else ""
    return name if name in FITTERS else ""


def _numbered(name: str, taken: dict[str, object]) -> str:
    return next(key for k in range(len(taken) + 1) if (key := f"{name}#{k + 1}" if k else name) not in taken)


def fits_of_script(text: str, reading: Reading) -> tuple[dict[str, Fit], dict[str, Vector]]:
    """The fits by name; and the strings that look like models, for a script that fits none."""
    from trekid_plugins.formats.r.syntax import parse_script
    from trekid_plugins.formats.r.tracing import Tracer

    fits: dict[str, Fit] = {}
    handed_on: dict[str, Fit] = {}

    def watch(function: str, arguments: Arguments) -> Fit | None:
        name, line = function.removeprefix("lavaan::"), arguments.line
        values = [value for _, value in arguments.given]
        changes = [
            key for key, _ in arguments.given if key.replace("_", ".") in (*MODEL_OPTIONS, "model", "add")
        ]
        passed = [_fitter(value) for value in values if _fitter(value)]
        fit, kept = Fit(name, arguments, line), fits
        if name in ("update", "stats::update") and values and isinstance(values[0], Fit):
            if not changes and all(key for key, _ in arguments.given[1:]):
                return values[0]
            fit = fit._replace(
                problem="update() changes the model in a way that is not followed; write the call out"
            )
        elif passed and re.search(r"(?i)apply|map|exec|invoke|^by$", name):
            fit = fit._replace(
                problem=f"{name}() calls {passed[0]}() with arguments that cannot be worked out"
            )
        elif name not in FITTERS:
            if name not in _OTHER_FITTERS and not (any(map(_is_model, values)) and set(changes) - {"model"}):
                return None
            problem = (
                f"{name}() is not modelled. To judge its model as lavaan would fit it, give the text alone, "
                "with --call"
            )
            fit, kept = fit._replace(problem=problem), handed_on
        kept[_numbered(tracer.target or f"line{line}", dict(kept))] = fit
        return fit

    tracer = Tracer(watch)
    last = tracer.value(
        parse_script(code_of_document(text) if is_document(text) else text, reading), tracer.variables
    )
    strings: dict[str, Vector] = {}
    for name, value in tracer.assigned or [("model", last)]:
        if not fits and isinstance(value, Vector) and _is_model(value):
            if isinstance(lost := tracer.variables.get(name), Unknown):
                raise ModelError(f"{name} cannot be worked out: it depends on {lost.source}", line=lost.line)
            strings[_numbered(name, dict(strings))] = value
    return fits or handed_on, strings


def given_call(text: str, reading: Reading) -> tuple[str, Arguments]:
    """The function and the arguments of a call such as `cfa(std.lv = TRUE)`, or of a bare `growth`."""
    if text.strip() in FITTERS:
        return text.strip(), Arguments([], 0)
    try:
        fits, _ = fits_of_script(text, reading)
    except ModelError as error:
        raise ModelError(f"in --call, {error.problem}") from None
    if len(fits) != 1 or (fit := next(iter(fits.values()))).problem:
        raise ModelError(
            f"--call takes one call of lavaan, sem, cfa or growth, such as 'cfa(std.lv = TRUE)', not {text!r}"
        )
    if sum(not key for key, _ in fit.arguments.given) > 2:
        raise ModelError("in --call, name each option, as in 'cfa(ordered = TRUE)'")
    return fit.fitter, fit.arguments
