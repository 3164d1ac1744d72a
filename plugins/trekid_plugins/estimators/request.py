"""What a fit is asked to be, by the model's call and the user's options. What we do not fit is refused."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import trekid
from trekid import Model, ModelError, Result
from trekid.toolkit import Json, Label, unknown
from trekid_plugins.common.arrays import Array
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import fit_options, listed_in_origin, listed_pairs, reread
from trekid_plugins.common.singular import singular_covariance
from trekid_plugins.common.wording import is_determined, joined, listed
from trekid_plugins.estimators.data.columns import NoColumn
from trekid_plugins.estimators.data.sample import Data, Wanted, read_data
from trekid_plugins.estimators.data.table import clean_name
from trekid_plugins.estimators.markers import weak_markers
from trekid_plugins.estimators.unseen import unseen_in_data, without_copies
from trekid_plugins.formats.equations.lavaan_call import FULL_INFORMATION

_ROBUST_SE = ("robust.huber.white", "robust.mlr", "sandwich")
_SCALED_TESTS = ("yuan.bentler.mplus", "yuan-bentler-mplus")
# The values of each option that are fitted, besides "default". --estimator ML overrides the first eight.
_FITTED = {
    "estimator": ("ml", "mlr"),
    "se": ("standard", "none", *_ROBUST_SE),
    "test": ("standard", "none", *_SCALED_TESTS),
    "information": ("expected", "observed"),
    "likelihood": ("normal",),
    "mimic": ("lavaan",),
    "observed.information": ("hessian",),
    "h1.information": ("structured",),
    "std.ov": ("false",),
    "bounds": ("none",),
    "ridge": ("false", "0", "0.0"),
    "group.w.free": ("false",),
    "sample.cov.rescale": ("true",),
    "sampling.weights": ("",),
    "aux": ("",),
    "sample.cov.robust": ("false",),
    "standard.test": ("standard",),
    "scaled.test": ("standard",),
    "se.def": (),
    "se.delta.second.order": ("false",),
    "information.expected.mplus": ("false",),
    "optim.bounds": (),
}
_OVERRIDDEN = list(_FITTED)[:8]


class Request(NamedTuple):
    """`robust` is None where nobody chose. `given` has the covariates that the likelihood is conditional on.

    `result` is for the model to fit. `judged` has the verdicts: it allows for covariances that no row shows.
    """

    result: Result
    judged: Result
    data: Data
    level: float
    robust: bool | None
    scales_test: bool
    observed_information: bool
    full_information: bool
    given: frozenset[Label]


def solver_at(result: Result, sigma: Array, means: Array | None) -> Any:
    """Means count only where the model has them."""
    return result.at(sigma, means if result.model.design.means else None)


def _refuse_what_is_not_fitted(model: Model, options: dict[str, str]) -> None:
    if model.design.ordinals:
        raise ModelError(
            "ordered items are judged, but not fitted. For plain maximum likelihood with the items as "
            "continuous, take ordered= and any thresholds out of the call and the model"
        )
    if any(block.level > 1 for block in model.design.blocks):
        raise ModelError("a model with two levels is judged, but not fitted")
    if "cluster" in options:
        raise ModelError(
            "cluster= is not fitted. For plain maximum likelihood, which ignores clusters, take it out of "
            "the call"
        )
    if "not.followed" in options:
        raise ModelError(
            f"{options['not.followed'].upper()} changes the data or their weights, which is not followed. "
            "Prepare "
            "the data, and take it out of the file"
        )
    if singular := singular_covariance(model):
        raise ModelError(singular)
    for name, allowed in _FITTED.items():
        if (value := options.get(name, "default")) not in ("default", *allowed):
            way = "--estimator ML gives" if name in _OVERRIDDEN else "Take it out of the call for"
            shown = value.upper() if name == "estimator" else value
            raise ModelError(f'{name} = "{shown}" is not fitted. {way} plain maximum likelihood')
    if options.get("missing", "listwise") not in ("listwise", *FULL_INFORMATION):
        raise ModelError(
            f'missing = "{options["missing"]}" is not fitted; pass --missing fiml or --missing listwise'
        )


def _options(model: Model, estimator: str | None, missing: str | None) -> dict[str, str]:
    options = {name: str(value).lower() for name, value in fit_options(model).items()}
    if estimator is not None:
        if estimator.lower() not in _FITTED["estimator"]:
            raise unknown("estimator", estimator, ("ML", "MLR"))
        options = {k: v for k, v in options.items() if k not in _OVERRIDDEN} | {
            "estimator": estimator.lower()
        }
    return options | ({"missing": missing.lower()} if missing else {})


def _if_latent(result: Result, absent: Sequence[str]) -> str:
    """What would stay identified, were the variables that the data lack marked as latent."""
    model = result.model
    nodes = [node for node in model.observed if clean_name(node) in absent]
    if (
        Notation(model).is_equations
        or not 0 < len(nodes) < len(model.observed) / 2
        or len(model.observed) > 60
    ):
        return ""
    after = trekid.identify(
        model.replace(latent=[*model.latent, *nodes]), effort="verdicts", budgets={"groebner": 10**6}
    )
    effects = [
        v
        for v in after
        if v.parameter.kind in ("directed", "total_effect") and set(v.parameter[1:]).isdisjoint(nodes)
    ]
    kept, lost = ([v.parameter for v in effects if is_determined(v) is side] for side in (True, False))
    outcomes = []
    if kept:
        outcomes.append(f"{listed(kept)} would still be identified")
    if lost:
        outcomes.append(f"{listed(lost)} would not be")
    return f" If {joined(nodes)} went unmeasured, mark {'it' if len(nodes) == 1 else 'them'} [latent]" + (
        f": {joined(outcomes, 'but')}." if outcomes else "."
    )


def _missing_codes(stored: Mapping[str, Json]) -> Sequence[Json]:
    codes = stored.get("missing.codes")
    return codes if isinstance(codes, list) else []


def _again(result: Result, model: Model) -> Result:
    settings = result.settings
    effects = [effect[1:] for effect in settings.effects]
    return trekid.identify(
        model, None, None, settings.known, settings.seed, effects=effects, effort=settings.effort
    )


def _for_groups(result: Result, count: int) -> Result:
    """The model is judged again if the data have another number of groups than was assumed."""
    model = result.model
    if count != len(model.samples) and count > 1 and "text" in model.origin:
        model = reread(trekid.read, model, groups=count)
    if count != len(model.samples):
        raise ModelError(f"the model has {len(model.samples)} groups, but the data have {count}")
    return result if model is result.model else _again(result, model)


def request(
    result: Result,
    data: object,
    *,
    n: int | None = None,
    robust: bool | None = None,
    level: float = 0.95,
    estimator: str | None = None,
    missing: str | None = None,
    group: str | None = None,
    na: object = (),
    **reading: Any,
) -> Request:
    """The options of `trekid.estimate`. `reading` may hold `encoding` and `decimal`."""
    if listed_pairs(result.model, "never_together") and not result.model.design.ordinals:
        result = _again(result, without_copies(result.model))
    model, stored = result.model, fit_options(result.model)
    if not isinstance(level, float) or not 0 < level < 1:
        raise ModelError(f"the level must lie between 0 and 1, such as 0.95, not {level!r}")
    if strange := reading.keys() - {"encoding", "decimal"}:
        raise TypeError(f"estimate() has no option {min(strange)!r}")
    for edge, value in result.settings.known.items():
        if value is None:
            raise ModelError(f"{edge} is known but has no value; to estimate, give it one")
    options = _options(model, estimator, missing)
    _refuse_what_is_not_fitted(model, options)
    is_mlr = options.get("estimator") == "mlr"
    scales_test = robust is not False and (is_mlr or options.get("test") in _SCALED_TESTS)
    if robust is None and options.get("se", "default") in (*_ROBUST_SE, *(["default"] if is_mlr else ())):
        robust = True
    scales_test |= bool(robust)
    column, labels = group or stored.get("group"), stored.get("group.label")
    if bool(model.design.blocks) != isinstance(column, str):
        raise ModelError(
            "the model has groups: name their column with --group"
            if model.design.blocks
            else "--group needs a model with groups; pass --call 'sem(group = \"g\")'"
        )
    if n is not None and (scales_test or model.design.blocks or model.constrains_means):
        what = (
            "robust standard errors and tests need"
            if scales_test
            else "a model with groups or constraints on means needs"
        )
        raise ModelError(f"{what} the raw data, not a matrix")
    name = Notation(model).variable
    covariates = listed_in_origin(model, "covariates") if stored.get("fixed.x") else []
    given, treatment = (
        frozenset(node for node in model.observed if node in covariates),
        options.get("missing", "listwise"),
    )
    wanted = Wanted(
        [[clean_name(name(node)) for node in sample] for sample in model.samples],
        n,
        column if isinstance(column, str) else None,
        list(map(str, labels)) if isinstance(labels, list) else (),
        treatment in FULL_INFORMATION and n is None,
        () if treatment.endswith(".x") else [clean_name(name(node)) for node in given],
        [*(na if isinstance(na, list | tuple | set) else [na]), *_missing_codes(stored)],
        [clean_name(name(node)) for node in model.observed if model.graph.parents(node)],
        **reading,
    )
    try:
        found = read_data(data, wanted)
    except NoColumn as error:
        raise ModelError(f"{error}{_if_latent(result, error.absent)}") from None
    result = _for_groups(result, len(found.groups))
    names, name = set(map(name, given)), Notation(result.model).variable
    information = options.get("information", "default")
    if wanted.keeps_incomplete_rows and information == "expected":
        raise ModelError(
            'information = "expected" is not fitted with missing values; --estimator ML uses the observed one'
        )
    if "subset" in stored:
        found.warnings.append(
            f"The script fits a subset of its data, taken on line {stored['subset']}. That is not followed: "
            "all rows given here were used."
        )
    found.notes.extend(weak_markers(result.model, found))
    pairs = unseen_in_data(result.model, found)
    return Request(
        result,
        _again(result, trekid.read(result.model, never_together=pairs)) if pairs else result,
        found,
        level,
        robust,
        scales_test,
        information == "observed" or (is_mlr and information == "default") or wanted.keeps_incomplete_rows,
        wanted.keeps_incomplete_rows,
        frozenset(node for node in result.model.observed if name(node) in names),
    )
