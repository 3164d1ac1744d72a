"""The call around a lavaan model: which options change the model, and how each is read."""

from __future__ import annotations

import json
import re

import attrs

from trekid import ModelError
from trekid.toolkit import Json, unknown
from trekid_plugins.formats.r.values import Arguments, Item, List, Text, Unknown, Value, Vector

GIVE_THE_FIT = "In R, trekid::trekid(fit) judges the model that lavaan really fitted"
_SUBSETS = ("[()", "subset()", "filter()", "dplyr::filter()", "slice()", "head()", "tail()", "sample_n()")
FITTERS = ("lavaan", "sem", "cfa", "growth")
_FORMALS = (
    "model",
    "data",
    "ordered",
    "aux",
    "sampling.weights",
    "sample.cov",
    "sample.mean",
    "sample.th",
    "sample.nobs",
    "group",
    "cluster",
    "constraints",
    "wls.v",
    "nacov",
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
    "composites",
    "ceq.simple",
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
    "composites.cov",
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
    "start",
    "aux",
    "sample.cov.robust",
    "standard.test",
    "scaled.test",
    "bad.marker.crit",
    "se.def",
    "se.delta.second.order",
    "information.expected.mplus",
    "wls.v",
    "nacov",
    "optim.bounds",
)
_HARMLESS = (
    "data sample.th ov.order auto.efa level.label link representation do.fit bootstrap control "
    "parallel ncpus cl iseed h1 baseline implied loglik store.vcov verbose warn debug parser rotation "
    "estimator.args sample.icov ridge.constant ug2.old.approach integration.ngh samplestats rstarts "
    "sampling.weights.normalization sampling.weights.type allow.empty.cell cat.wls.w gls.v11.mplus "
    "fit.by.level gn.args monte.carlo rescale.data rmsea.scaled.mplus"
)
_NOT_MODELLED = ("categorical", "cmd", "estimator.orig")
_HARMLESS_FAMILY = re.compile(r"(?:optim|em|check|h1|omega|information|gamma|zero|rotation|baseline)\.[\w.]+")
_KNOWN = (*_FORMALS, *MODEL_OPTIONS, *_ESTIMATION, *_HARMLESS.split())
TIES = (
    "loadings",
    "composite.weights",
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
    assumptions: list[str] = attrs.Factory(list)  # the notes that even a summary of several fits must give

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
    problem = "cannot be worked out without running the script"
    if isinstance(value, Unknown) and value.is_undefined and "::" not in value.source:
        problem = f"depends on {value.source}, which the script never assigns"
    elif isinstance(value, Unknown):
        problem += f": it depends on {value.source}"
        if value.line and value.line != call.line:
            problem += f" on line {value.line}"
    raise call.error(
        f"the argument {name} of {call.fitter}() {problem}. {GIVE_THE_FIT}; or write the value into the call"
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


def _spelling(option: str, word: str) -> str:
    if option == "group.equal":
        return word.lower().replace("_", ".").replace("composite.loadings", "composite.weights")
    return word.lower()


def _require_choices(call: Call) -> None:
    choices = {
        "group.equal": (*TIES, "all"),
        "effect.coding": ("loadings", "intercepts"),
        "parameterization": ("delta", "theta", "default"),
        "model.type": (*FITTERS, "path"),
        "mimic": ("default", "lavaan", "mplus", "eqs", "lisrel", "lm", "regression"),
        "missing": _MISSING,
        "composites.cov": ("default", "fixed", "free"),
    }
    for name, allowed in choices.items():
        for word in call.words.get(name, ()):
            if _spelling(name, word) not in allowed:
                raise call.error(str(unknown(f"value of {name}", word, allowed)))
        if name in call.words:
            call.words[name] = [_spelling(name, word) for word in call.words[name]]


def _defaults_of_fitter(call: Call) -> str:
    """Switch on what the function implies, and return the function whose defaults those are."""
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
    return kind


def _fill_in_ties(call: Call) -> None:
    if call.word("mimic") == "mplus" and call.is_grouped and not call.ties:
        call.words["group.equal"] = ["loadings"]
        if call.ordered:
            call.words["group.equal"].append("thresholds")
        elif call.switched.get("meanstructure", True):
            call.words["group.equal"].append("intercepts")
    if "all" in call.ties:
        call.words["group.equal"] = list(TIES)


def _has_fixed_covariates(call: Call) -> bool:
    if "conditional.x" in call.on:
        return True
    if call.estimation.get("start") == "simple":
        return False
    is_likelihood = call.word("estimator").startswith(("ml", "default"))
    is_usual = call.word("mimic") in ("default", "lavaan", "mplus") and (is_likelihood or bool(call.ordered))
    return call.switched.get("fixed.x", is_usual)


def _needs_means(call: Call, kind: str) -> bool:
    """Whether means are on, even against meanstructure = FALSE."""
    return (
        kind == "growth"
        or call.is_clustered
        or call.word("mimic") == "mplus"
        or call.word("missing") in (*FULL_INFORMATION, *_TWO_STAGE)
        or not {"intercepts", "means"}.isdisjoint(call.ties)
        or "sample.mean" in call.estimation
        or not call.on.isdisjoint(("conditional.x", "marker.int.zero"))
        or (call.fitter == "lavaan" and not call.on.isdisjoint(("int.ov.free", "int.lv.free")))
    )


def _fill_in_defaults(call: Call) -> None:
    """Fill in the defaults, which depend on the function and on each other."""
    _require_choices(call)
    kind = _defaults_of_fitter(call)
    _fill_in_ties(call)
    call.on.add("composites")
    if call.is_grouped or call.word("estimator") == "pml":
        call.on.add("meanstructure")
    call.on = {name for name in _SWITCHES if call.switched.get(name, name in call.on)} - {"fixed.x"}
    if _has_fixed_covariates(call):
        call.on.add("fixed.x")
    if _needs_means(call, kind):
        call.on.add("meanstructure")
    if "marker.int.zero" in call.on:
        call.on.add("int.ov.free")
    if "correlation" in call.on:
        raise call.error("correlation = TRUE is not modelled")
    if "std.lv" in call.on and "loadings" in call.words.get("effect.coding", ()):
        raise call.error("std.lv and effect.coding each set the scales; lavaan takes only one of them")
    if {"std.lv", "marker.int.zero"} <= call.on:
        raise call.error("lavaan takes only one of std.lv and marker.int.zero")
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
    dotted = [
        (name.replace("_", ".").replace("WLS.V", "wls.v").replace("NACOV", "nacov"), value)
        for name, value in arguments.given
    ]
    found, rest = arguments._replace(given=dotted).matched(*_FORMALS)
    model = found.pop("model", None)
    for name, value in [*found.items(), *rest]:
        if name in _NOT_MODELLED or name.startswith("slot"):
            raise call.error(f"the option {name} of {fitter}() is not modelled. {GIVE_THE_FIT}")
        if name not in _KNOWN and not _HARMLESS_FAMILY.fullmatch(name):
            raise call.error(str(unknown(f"option of {fitter}()", name, _KNOWN)))
        _take(call, name, value)
    if isinstance(data := found.get("data"), Unknown) and data.source in _SUBSETS:
        call.estimation["subset"] = data.line
    _fill_in_defaults(call)
    return call, model
