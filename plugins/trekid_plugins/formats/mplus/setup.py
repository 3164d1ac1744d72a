"""What the commands DATA, VARIABLE, DEFINE and ANALYSIS say of a model."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import attrs

from trekid import ModelError
from trekid.toolkit import Json, Reading, unknown
from trekid_plugins.formats.mplus.commands import Command, Statement, in_full, options_of
from trekid_plugins.formats.mplus.lists import NAME, Names, items_of, new_names, spelt_out

_DATA = "file format type nobservations ngroups listwise swmatrix variances"
_SPECIAL = (
    "grouping",
    "cluster",
    "stratification",
    "weight",
    "bweight",
    "freqweight",
    "idvariable",
    "auxiliary",
)
_VARIABLE = (
    "names usevariables useobservations missing categorical within between subpopulation wtscale bwtscale "
    "b2weight b3weight repweights finite centering"
)
_VARIABLES_NOT_MODELLED = {
    "classes": "mixtures",
    "knownclass": "mixtures",
    "training": "mixtures",
    "count": "counts",
    "censored": "censored variables",
    "nominal": "nominal variables",
    "survival": "survival times",
    "dsurvival": "survival times",
    "timecensored": "survival times",
    "tscores": "random slopes",
    "lagged": "time series",
    "tinterval": "time series",
    "constraint": "constraints that depend on the data",
    "pattern": "patterns of missing data",
    "cohort": "cohort designs",
    "copattern": "cohort designs",
    "timemeasures": "cohort designs",
}
_ANALYSIS = (
    "type estimator model parameterization link information alignment distribution matrix mediator "
    # The rest steer the computation, and leave the model alone.
    "algorithm integration mcseed adaptive cholesky bootstrap lrtbootstrap starts stiterations stconvergence "
    "stscale stseed optseed k-1starts lrtstarts rstarts astarts h1starts difftest multiplier coverage "
    "addfrequency "
    "iterations sditerations h1iterations miterations mciterations muiterations riterations aiterations "
    "convergence h1convergence logcriterion rlogcriterion mconvergence mcconvergence muconvergence "
    "rconvergence "
    "aconvergence mixc mixu loghigh loglow ucellsize variance simplicity tolerance metric point chains bseed "
    "stvalues predictor bconvergence biterations fbiterations thin mditerations kolmogorov prior interactive "
    "processors rotation rowstandardization parallel repse basehazard nested"
)
_TYPES = ("general", "complex", "twolevel", "random", "missing", "meanstructure", "h1")
_TYPES_NOT_MODELLED = {
    "mixture": "mixtures are not modelled",
    "efa": "exploratory factors are not modelled",
    "threelevel": "three levels are not modelled",
    "crossclassified": "crossed levels are not modelled",
    "basic": "there is no model to judge",
}
_LIKELIHOOD = ("ml", "mlr", "mlf")


@attrs.define
class Setup:
    """`estimator` is "" for Mplus's default. `estimation` has lavaan's options for the same fit."""

    observed: Names
    categorical: list[str]
    within: list[str]
    between: list[str]
    groups: list[str]
    has_levels: bool
    estimator: str
    has_means: bool = True
    adds_covariances: bool = True
    is_theta: bool = False
    estimation: dict[str, Json] = attrs.Factory(dict)

    @property
    def has_scales(self) -> bool:
        """Only least squares gives categorical variables scale factors or free residual variances."""
        return self.estimator not in (*_LIKELIHOOD, "bayes")

    @property
    def is_likelihood(self) -> bool:
        return self.estimator in _LIKELIHOOD


def _words(options: Mapping[str, Statement], name: str, known: Sequence[str]) -> list[str]:
    """An option's settings in full. Three letters may be enough."""
    words = re.findall(r"[A-Za-z]\w*", options[name].text) if name in options else []
    for word in words:
        if not in_full(word, known, 3):
            raise options[name].error(
                str(unknown(f"setting of {name.upper()}", word[:30], map(str.upper, known)))
            )
    return [in_full(word, known, 3) for word in words]


def _refuse_what_is_not_modelled(
    commands: Sequence[Command], variable: Mapping[str, Statement], analysis: Mapping[str, Statement]
) -> None:
    for name, what in _VARIABLES_NOT_MODELLED.items():
        if name in variable:
            raise variable[name].error(f"{what} ({name.upper()}) are not modelled")
    for command in commands:
        if command.name in ("montecarlo", "data twopart", "data survival", "data missing", "data cohort"):
            raise ModelError(f"{command.name.upper()} is not modelled", line=command.line)
    plain = {"alignment": "", "distribution": "normal", "matrix": "covariance", "mediator": "latent"}
    for name, setting in plain.items():
        if name in analysis and not in_full(analysis[name].text, [setting], 3):
            raise analysis[name].error(f"{name.upper()} = {analysis[name].text[:30]} is not modelled")
    if "categorical" in variable and (
        kind := re.search(r"\((?!\s*\*\s*\))[^()]*\)", variable["categorical"].text)
    ):
        raise variable["categorical"].error(
            f"item response models of the kind {kind[0][:30]} are not modelled"
        )


def _without_brackets(where: Statement) -> Statement:
    return where._replace(text=re.sub(r"\([^()]*\)", " ", where.text))


def _used(commands: Sequence[Command], variable: Mapping[str, Statement], reading: Reading) -> Names:
    """The variables of the analysis. One that NAMES lacks must come from DEFINE or from reshaping."""
    if "names" not in variable:
        raise ModelError("the file has no VARIABLE: NAMES = ...; to say which variables are observed")
    listed = new_names(variable["names"], reading)
    names = Names("variable", listed)
    if len(names.names) < len(listed):
        twice = next(name for name, count in Counter(map(str.lower, listed)).items() if count > 1)
        raise variable["names"].error(f"NAMES has {twice} twice")
    makes_variables = any(
        command.name == "define" or command.name.startswith("data ") for command in commands
    )
    used, where = [], variable.get("usevariables", Statement("ALL", variable["names"].line))
    for first, last in dict.fromkeys(items_of(where)):
        if first.lower() == "all" and first not in names:
            used += names.names
        elif makes_variables and first not in names:
            used += spelt_out(first, last, where, reading) if last else [first]
        else:
            used += names.between(first, last, where)
        reading.require("edges", len(used), where.line)
    every = Names("variable", [*names.names, *used])
    special = {
        name
        for key in _SPECIAL
        if key in variable
        for first, last in items_of(_without_brackets(variable[key]))
        if first in every or not makes_variables
        for name in every.between(first, last, variable[key])
    }
    observed = Names("variable of the analysis", (name for name in used if name not in special))
    reading.require("variables", len(observed.names), where.line)
    return observed


def _groups(variable: Mapping[str, Statement], data: Mapping[str, Statement]) -> dict[str, str]:
    """Each group's label with its value in the data, if that is given. The lowest value comes first."""
    if where := variable.get("grouping"):
        inside = "".join(re.findall(r"\(([^()]*)\)", where.text)[:1])
        labelled = re.findall(r"(-?[0-9]{1,15}(?:\.[0-9]*)?)\s*=\s*([^\s,=]+)", inside)
        if labelled and len(labelled) == inside.count("=") == len({label.lower() for _, label in labelled}):
            return {label: value for value, label in sorted(labelled, key=lambda pair: float(pair[0]))}
        if not re.fullmatch(r"\s*[0-9]{1,9}(?:[\s,-]+[0-9]{1,9})*\s*", inside):
            raise where.error(
                "write GROUPING as in g (1 = male 2 = female), with a label of its own for each group"
            )
        spans = re.findall(r"([0-9]+)(?:\s*-\s*([0-9]+))?", inside)
        count = int(inside) if inside.strip().isdigit() else sum(int(b or a) - int(a) + 1 for a, b in spans)
    elif "file" in data and (labels := re.findall(r"(?m)^\(\s*(\w+)\s*\)", data["file"].text)):
        return dict.fromkeys(labels, "")
    elif where := data.get("ngroups"):
        count = int(where.text) if re.fullmatch("[0-9]{1,9}", where.text) else 0
    else:
        return {}
    if not 0 < count <= 100:
        raise where.error("the number of groups must be from 1 to 100")
    return {f"g{number + 1}": "" for number in range(count)}


def _read_analysis(
    setup: Setup, analysis: Mapping[str, Statement], data: Mapping[str, Statement], notes: list[str]
) -> None:
    choices = ("nomeanstructure", "nocovariances", "configural", "metric", "scalar", "allfree")
    chosen = _words(analysis, "model", choices)
    if others := [word for word in chosen if not word.startswith("no")]:
        raise analysis["model"].error(f"MODEL = {others[0].upper()} is not modelled; write the model out")
    setup.adds_covariances = "nocovariances" not in chosen
    kinds = ("individual", "covariance", "correlation", "fullcov", "fullcorr", "means", "stdeviations")
    given = set(_words(data, "type", (*kinds, "montecarlo", "imputation")))
    is_summary = not given.isdisjoint(kinds[1:])
    setup.has_means = "means" in given or not is_summary
    information = _words(analysis, "information", ("observed", "expected", "combination"))
    if "nomeanstructure" in chosen:
        if setup.categorical or setup.has_levels:
            raise analysis["model"].error(
                "NOMEANSTRUCTURE is not modelled with categorical variables or levels"
            )
        if is_summary or information == ["expected"] or setup.estimator not in ("", *_LIKELIHOOD, "bayes"):
            setup.has_means = False
        else:
            notes.append("As in Mplus, NOMEANSTRUCTURE has no effect without INFORMATION = EXPECTED.")
    is_theta = _words(analysis, "parameterization", ("delta", "theta")) == ["theta"]
    setup.is_theta = is_theta or not setup.has_scales
    if (
        setup.categorical
        and setup.is_likelihood
        and _words(analysis, "link", ("logit", "probit")) != ["probit"]
    ):
        notes.append(
            "Mplus gives these categorical outcomes a logit link. The verdicts are those of the same model "
            "with LINK = PROBIT, whose errors are normal."
        )
    keeps_rows = not is_summary and _words(data, "listwise", ("on", "off")) != ["on"] and setup.has_means
    setup.estimation |= {
        "estimator": setup.estimator or "ml",
        "missing": "fiml" if keeps_rows else "listwise",
        "information": "".join(information) or "observed",
        "fixed.x": True,
    }


def setup_of(commands: list[Command], reading: Reading, notes: list[str]) -> Setup:
    analysis = options_of(commands, "analysis", _ANALYSIS.split())
    for word in _words(analysis, "type", (*_TYPES, *_TYPES_NOT_MODELLED)):
        if word in _TYPES_NOT_MODELLED:
            raise analysis["type"].error(f"TYPE = {word.upper()}: {_TYPES_NOT_MODELLED[word]}")
    data = options_of(commands, "data", _DATA.split())
    variable = options_of(commands, "variable", (*_VARIABLE.split(), *_SPECIAL, *_VARIABLES_NOT_MODELLED))
    _refuse_what_is_not_modelled(commands, variable, analysis)
    observed, groups = _used(commands, variable, reading), _groups(variable, data)
    categorical, within, between = (
        observed.listed(_without_brackets(variable[name])) if name in variable else []
        for name in ("categorical", "within", "between")
    )
    has_levels = "twolevel" in _words(analysis, "type", _TYPES)
    if (within or between) and not has_levels:
        raise variable["within" if within else "between"].error("WITHIN and BETWEEN need TYPE = TWOLEVEL")
    if both := set(within) & set(between):
        raise variable["between"].error(f"{min(both)} is both WITHIN and BETWEEN")
    if categorical and has_levels:
        raise variable["categorical"].error("categorical variables in a model of two levels are not modelled")
    estimators = (*_LIKELIHOOD, "mlm", "mlmv", "muml", "wls", "wlsm", "wlsmv", "uls", "ulsmv", "gls", "bayes")
    estimator = "".join(_words(analysis, "estimator", estimators)[:1])
    setup = Setup(observed, categorical, within, between, list(groups), has_levels, estimator)
    _read_analysis(setup, analysis, data, notes)
    if "grouping" in variable:
        setup.estimation["group"] = "".join(re.findall(NAME, variable["grouping"].text)[:1])
        if all(groups.values()):
            setup.estimation["group.label"] = list(groups.values())
    changes = [
        command.name for command in commands if command.name == "define" or command.name.startswith("data ")
    ]
    changes += [
        name
        for name in ("useobservations", "subpopulation", "weight", "freqweight", "cluster", "centering")
        if name in variable
    ]
    if changes:
        setup.estimation["not.followed"] = changes[0].upper()
    if "missing" in variable and (
        codes := re.findall(r"-?[0-9][0-9.]*", "".join(re.findall(r"\([^()]*\)", variable["missing"].text)))
    ):
        setup.estimation["missing.codes"] = codes
    return setup
