"""The call around a lavaan model: which options change the model, and how each is read."""

from __future__ import annotations

import json
import re

import attrs

from trekid import ModelError
from trekid.toolkit import Json, unknown
from trekid_plugins.formats.r.values import Arguments, Item, List, Text, Unknown, Value, Vector

FITTERS = ("lavaan", "sem", "cfa", "growth")
_FORMALS = (
    "model",
    "data",
    "ordered",
    "sampling.weights",
    "sample.cov",
    "sample.mean",
    "sample.th",
    "sample.nobs",
    "group",
    "cluster",
    "constraints",
    "WLS.V",
    "NACOV",
    "ov.order",
)
_AUTOMATIC = (
    "auto.var",
    "auto.fix.first",
    "auto.fix.single",
    "auto.cov.lv.x",
    "auto.cov.y",
    "auto.th",
    "auto.delta",
)
_OVERRIDDEN = (*_AUTOMATIC, "int.ov.free", "int.lv.free")
_SWITCHES = (
    *_OVERRIDDEN,
    "std.lv",
    "orthogonal",
    "orthogonal.x",
    "orthogonal.y",
    "auto.cov.x",
    "marker.int.zero",
    "fixed.x",
    "meanstructure",
    "conditional.x",
    "correlation",
)
_WORDS = (
    "model.type",
    "mimic",
    "missing",
    "estimator",
    "parameterization",
    "effect.coding",
    "group.equal",
    "group.partial",
    "group.label",
)
MODEL_OPTIONS = (*_SWITCHES, *_WORDS, "ordered", "group", "cluster", "constraints")
# These change the numbers of a fit, and not its model.
_ESTIMATION = (
    "se",
    "test",
    "information",
    "likelihood",
    "std.ov",
    "bounds",
    "sampling.weights",
    "sample.cov.rescale",
    "group.w.free",
    "ridge",
    "observed.information",
    "h1.information",
)
_HARMLESS = (
    "data sample.th WLS.V NACOV ov.order ceq.simple auto.efa level.label link representation do.fit "
    "bootstrap control start "
    "parallel ncpus cl iseed h1 baseline implied loglik store.vcov verbose warn debug parser rotation "
    "estimator.args sample.icov "
    "ridge.constant scaled.test standard.test ug2.old.approach integration.ngh "
    "sampling.weights.normalization samplestats "
    "allow.empty.cell rstarts cat.wls.w sample.cov.robust gls.v11.mplus bad.marker.crit fit.by.level"
)
_HARMLESS_FAMILY = re.compile(r"(?:optim|em|check|h1|omega|information|gamma|zero|rotation|baseline)\.[\w.]+")
_KNOWN = (*_FORMALS, *MODEL_OPTIONS, *_ESTIMATION, *_HARMLESS.split())
TIES = (
    "loadings",
    "composite.loadings",
    "intercepts",
    "means",
    "thresholds",
    "regressions",
    "residuals",
    "residual.covariances",
    "lv.variances",
    "lv.covariances",
)
FULL_INFORMATION = ("ml", "fiml", "direct", "ml.x", "fiml.x", "direct.x")
_TWO_STAGE = (
    "two.stage",
    "twostage",
    "two-stage",
    "two_stage",
    "ts",
    "robust.two.stage",
    "robust.twostage",
    "robust.ts",
)
_MISSING = (
    *FULL_INFORMATION,
    *_TWO_STAGE,
    "listwise",
    "pairwise",
    "available.cases",
    "doubly.robust",
    "default",
)


@attrs.define
class Call:
    """`on` has the switches that are on. `ordered` is True for all but the covariates."""

    fitter: str
    line: int | None
    on: set[str] = attrs.Factory(set)
    switched: dict[str, bool] = attrs.Factory(dict)
    words: dict[str, list[str]] = attrs.Factory(dict)
    ordered: bool | list[str] = False
    is_grouped: bool = False
    groups: int | None = None
    is_clustered: bool = False
    constraints: list[Text] = attrs.Factory(list)
    estimation: dict[str, Json] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)

    def word(self, name: str) -> str:
        return "".join(self.words.get(name, [])[:1]).lower() or "default"

    @property
    def ties(self) -> list[str]:
        return self.words.get("group.equal", [])

    def text(self, is_grouped: bool) -> str:
        """A call that gives the same model."""
        switches = self.switched | {"meanstructure": "meanstructure" in self.on}
        words = (
            self.words
            | ({"group": ["group"]} if is_grouped else {})
            | ({"cluster": ["cluster"]} if self.is_clustered else {})
        )
        options = [f"{name} = {str(value).upper()}" for name, value in switches.items()]
        if self.ordered is True:
            options.append("ordered = TRUE")
        options += [
            f"{name} = c({json.dumps(texts, ensure_ascii=False)[1:-1]})" for name, texts in words.items()
        ]
        return f"{self.fitter}({', '.join(options)})"

    def error(self, problem: str) -> ModelError:
        return ModelError(problem, line=self.line)


def known_items(call: Call, name: str, value: Value) -> tuple[Item, ...]:
    if isinstance(value, Vector):
        return value.items
    source = ""
    if isinstance(value, Unknown):
        source = f": it depends on {value.source}"
        if value.line and value.line != call.line:
            source += f" on line {value.line}"
    raise call.error(
        f"the argument {name} of {call.fitter}() cannot be worked out without running the script{source}. "
        "Write its value into the call"
    )


def known_texts(call: Call, name: str, value: Value) -> list[Text]:
    found = known_items(call, name, value)
    texts = [item for item in found if isinstance(item, Text)]
    if len(texts) < len(found):
        raise call.error(f"{name} takes text in quotes")
    return texts


def _switch(call: Call, name: str, value: Value) -> None:
    match known_items(call, name, value):
        case ("default",):
            pass
        case (item,) if item in (True, False):
            call.switched[name] = bool(item)
        case _:
            raise call.error(f"{name} must be TRUE or FALSE")


def _take(call: Call, name: str, value: Value) -> None:
    if name in _SWITCHES:
        _switch(call, name, value)
    elif name in ("ordered", "effect.coding") and value in (Vector((True,)), Vector((False,))):
        if name == "ordered":
            call.ordered = value == Vector((True,))
        elif value == Vector((True,)):
            call.words[name] = ["loadings", "intercepts"]
    elif name == "group.label":
        call.groups = len(known_items(call, name, value)) or call.groups
        call.estimation[name] = [str(item) for item in known_items(call, name, value)]
    elif name in ("ordered", *_WORDS):
        call.words[name] = [str(text) for text in known_texts(call, name, value) if text not in ("", "none")]
        call.ordered = call.words[name] if name == "ordered" else call.ordered
    elif name == "constraints":
        call.constraints = known_texts(call, name, value)
    elif name in ("group", "cluster"):
        if columns := known_texts(call, name, value):
            call.estimation[name] = str(columns[0])
            call.is_grouped |= name == "group"
            call.is_clustered |= name == "cluster"
    elif name in ("sample.cov", "sample.mean", "sample.nobs"):
        size = (
            len(value.values)
            if isinstance(value, List)
            else len(value.items)
            if isinstance(value, Vector) and name == "sample.nobs"
            else 1
        )
        if size > 1:
            call.is_grouped, call.groups = True, size
        if value != Vector():
            call.estimation[name] = True
    elif name in _ESTIMATION:
        call.estimation[name] = (
            " ".join(str(item).lower() for item in value.items) if isinstance(value, Vector) else "?"
        )


def _require_choices(call: Call) -> None:
    choices = {
        "group.equal": (*TIES, "all"),
        "effect.coding": ("loadings", "intercepts"),
        "parameterization": ("delta", "theta", "default"),
        "model.type": (*FITTERS, "path"),
        "mimic": ("default", "lavaan", "mplus", "eqs", "lisrel", "lm", "regression"),
        "missing": _MISSING,
    }
    for name, allowed in choices.items():
        for word in call.words.get(name, ()):
            if word.lower() not in allowed:
                raise call.error(str(unknown(f"value of {name}", word, allowed)))
        if name in call.words:
            call.words[name] = [word.lower() for word in call.words[name]]


def _fill_in_defaults(call: Call) -> None:
    """Fill in the defaults, which depend on the function and on each other."""
    _require_choices(call)
    kind = call.word("model.type") if call.fitter == "lavaan" and "model.type" in call.words else call.fitter
    if kind != call.fitter:
        call.notes.append(
            f"model.type gives lavaan() the defaults of {kind}(), as in lavaan 0.7; in 0.6 it does not."
        )
    if kind != "lavaan":
        call.on |= {*_AUTOMATIC, "int.lv.free" if kind == "growth" else "int.ov.free"}
    changed = [name for name in _OVERRIDDEN if call.switched.get(name, name in call.on) != (name in call.on)]
    if changed and call.fitter != "lavaan":
        call.notes.append(
            f"{', '.join(changed)} was obeyed, as in lavaan 0.7; in 0.6, {call.fitter}() silently overrides "
            "it."
        )
    is_mplus = call.word("mimic") == "mplus"
    if is_mplus and call.is_grouped and not call.ties:
        call.words["group.equal"] = ["loadings", "intercepts", "thresholds"]
    if "all" in call.ties:
        call.words["group.equal"] = list(TIES)
    if call.word("mimic") not in ("eqs", "lisrel") and (
        call.word("estimator").startswith(("ml", "default")) or call.ordered
    ):
        call.on.add("fixed.x")
    if call.is_grouped:
        call.on.add("meanstructure")
    call.on = {name for name in _SWITCHES if call.switched.get(name, name in call.on)}
    if (
        kind == "growth"
        or is_mplus
        or call.is_clustered
        or call.word("missing") in (*FULL_INFORMATION, *_TWO_STAGE)
        or {"intercepts", "means"}.intersection(call.ties)
        or "sample.mean" in call.estimation
        or "conditional.x" in call.on
    ):
        call.on.add("meanstructure")
    if "correlation" in call.on:
        raise call.error("correlation = TRUE is not modelled")
    if "std.lv" in call.on and "loadings" in call.words.get("effect.coding", ()):
        raise call.error("std.lv and effect.coding each set the scales; lavaan takes only one of them")
    call.estimation |= {
        name: call.word(name) for name in ("estimator", "missing", "mimic") if call.word(name) != "default"
    }
    call.estimation["fixed.x"] = "fixed.x" in call.on


def read_call(fitter: str, arguments: Arguments, line: int | None) -> tuple[Call, Value | None]:
    """The call's options, and its model."""
    call = Call(fitter, line)
    names = [name for name, _ in arguments.given if name]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise call.error(f"{repeated[0]} is given twice")
    dotted = [(name.replace("_", "."), value) for name, value in arguments.given]
    found, rest = arguments._replace(given=dotted).matched(*_FORMALS)
    model = found.pop("model", None)
    for name, value in [*found.items(), *rest]:
        if name not in _KNOWN and not _HARMLESS_FAMILY.fullmatch(name):
            raise call.error(str(unknown(f"option of {fitter}()", name, _KNOWN)))
        _take(call, name, value)
    _fill_in_defaults(call)
    return call, model
