"""The fits in an R script: each call of lavaan, sem, cfa or growth, with its arguments."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.formats.equations.lavaan_call import FITTERS, GIVE_THE_FIT, MODEL_OPTIONS
from trekid_plugins.formats.r.chunks import code_of_document, is_document
from trekid_plugins.formats.r.syntax import parse_script
from trekid_plugins.formats.r.tracing import Tracer
from trekid_plugins.formats.r.values import Arguments, Unknown, Value, Vector

_ASSIGNMENT = r"[\w.$`]+[ \t]*(?:<<?-(?!\s*[\d.]+\s*$)|=(?!\s*[~=˜∼]))"
_CALL = r"(?:[\w.]+::)?(?!(?:c|start|label|equal|efa|lower|upper|sqrt|exp|log|abs|tanh)\b)[\w.]+\("
_R_CODE = re.compile(rf"""(?m)^[ \t]*(?:{_ASSIGNMENT}|{_CALL}|['"‘“])|\b(?:lavaan|sem|cfa|growth)\(""")
_OTHER_FITTERS = re.compile(
    r"(?:[\w.]+::)?(?:efa|sam|fsr|runMI|modsem\w*|b(?:lavaan|sem|cfa|growth)"
    r"|(?:lavaan|sem|cfa|growth)(?:List|\.mi|\.auxiliary|\.2stage))"
)
_ORDERING = ("ordered", "as.ordered")


class Fit(NamedTuple):
    """`problem` says why a call cannot be judged. A call `is_assumed` where the user gave none."""

    fitter: str
    arguments: Arguments
    line: int | None
    problem: str = ""
    is_assumed: bool = False
    assumptions: tuple[str, ...] = ()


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


def numbered(name: str, taken: Mapping[str, object]) -> str:
    return next(key for k in range(len(taken) + 1) if (key := f"{name}#{k + 1}" if k else name) not in taken)


class _Watcher:
    """Collects a script's fits as the tracer meets them."""

    def __init__(self) -> None:
        self.tracer = Tracer(self._watch)
        self.fits: dict[str, Fit] = {}
        self.handed_on: dict[str, Fit] = {}  # models that were given to other functions
        self.skipped: list[str] = []
        self._ordering_line = 0
        self._wrapping_lines: set[int] = set()

    def _watch(self, function: str, arguments: Arguments) -> Fit | None:
        name, line = function.removeprefix("lavaan::"), arguments.line
        values = [value for _, value in arguments.given]
        changes = [
            key for key, _ in arguments.given if key.replace("_", ".") in (*MODEL_OPTIONS, "model", "add")
        ]
        passed = [_fitter(value) for value in values if _fitter(value)]
        fit, kept = Fit(name, arguments, line), self.fits
        if _makes_ordered_factors(name, arguments):
            self._ordering_line = line
        if name in FITTERS:
            fit = self._in_context(fit, is_qualified=name != function)
        elif name in ("update", "stats::update") and values and isinstance(values[0], Fit):
            if not changes and all(key for key, _ in arguments.given[1:]):
                return values[0]
            fit = fit._replace(problem="update() changes the model in a way that is not followed")
        elif passed and re.search(r"(?i)apply|map|exec|invoke|^by$", name):
            fit = fit._replace(
                problem=f"{name}() calls {passed[0]}() with arguments that cannot be worked out"
            )
        elif _OTHER_FITTERS.fullmatch(name) or (any(map(_is_model, values)) and set(changes) - {"model"}):
            if _OTHER_FITTERS.fullmatch(name):
                self.skipped.append(f"{name}() on line {line} is not modelled, so its fit was not judged.")
            problem = (
                f"{name}() is not modelled. To judge its model as lavaan would fit it, give the text alone, "
                "with --call"
            )
            fit, kept = fit._replace(problem=problem), self.handed_on
        else:
            if passed:
                self._wrapping_lines.add(line)
            return None
        kept[numbered(self.tracer.target or f"line{line}", kept)] = fit
        return fit

    def _in_context(self, fit: Fit, is_qualified: bool) -> Fit:
        """What the rest of the script may have done to a call of a fitter."""
        assumptions, own = [], None if is_qualified else self.tracer.variables.get(fit.fitter)
        if "with" in self.tracer.enclosing or "within" in self.tracer.enclosing:
            return fit._replace(
                problem="inside with(), any name may be a column of the data, so it is not followed"
            )
        if isinstance(own, Unknown) and not own.is_undefined:
            if own.line in self._wrapping_lines:
                return fit._replace(problem=f"the script redefines {fit.fitter}() on line {own.line}")
            assumptions.append(
                f"The script assigns to {fit.fitter} on line {own.line}. That is taken to be no function, so "
                f"{fit.fitter}() is still lavaan's."
            )
        if self._ordering_line and ("ordered", Vector((True,))) not in fit.arguments.given:
            assumptions.append(
                f"Line {self._ordering_line} makes ordered factors, which lavaan takes as ordered variables. "
                "That is not followed: those that ordered= does not name are judged as continuous. "
                f"{GIVE_THE_FIT}."
            )
        return fit._replace(assumptions=tuple(assumptions))


def _makes_ordered_factors(function: str, arguments: Arguments) -> bool:
    if function == "factor":
        return ("ordered", Vector((True,))) in arguments.given
    passed = (
        value.source for _, value in arguments.given if isinstance(value, Unknown) and value.is_undefined
    )
    return function in _ORDERING or (function not in FITTERS and any(name in _ORDERING for name in passed))


def fits_of_script(text: str, reading: Reading) -> tuple[dict[str, Fit], dict[str, Vector]]:
    """The fits by name; and the strings that look like models, for a script that fits none."""
    watcher = _Watcher()
    tracer = watcher.tracer
    code = code_of_document(text, reading) if is_document(text) else text
    last = tracer.value(parse_script(code, reading), tracer.variables)
    fits = {
        name: fit._replace(assumptions=(*fit.assumptions, *watcher.skipped))
        for name, fit in watcher.fits.items()
    }
    strings: dict[str, Vector] = {}
    for name, value in tracer.assigned or [("model", last)]:
        if not fits and isinstance(value, Vector) and _is_model(value):
            if isinstance(lost := tracer.variables.get(name), Unknown):
                raise ModelError(f"{name} cannot be worked out: it depends on {lost.source}", line=lost.line)
            strings[numbered(name, strings)] = value
    return fits or watcher.handed_on, strings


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
