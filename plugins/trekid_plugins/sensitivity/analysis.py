"""`trekid.sensitivity`."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from trekid import Engine, Model, ModelError, Parameter, Status
from trekid.toolkit import DERIVED, GenericPoint, Tangent
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.singular import singular_covariance
from trekid_plugins.common.wording import joined, model_notes
from trekid_plugins.estimators.request import Request
from trekid_plugins.sensitivity.display import Sensitivity
from trekid_plugins.sensitivity.enough import assumed_away, more_needed
from trekid_plugins.sensitivity.fitted import QUICK, Fitted, NoFit, effect_in, effects_for, read_request
from trekid_plugins.sensitivity.quantities import (
    as_itself,
    as_judged,
    confounders_as_covariances,
    named_or_absent,
    with_free,
)


def _proposed(model: Model, effect: Parameter) -> tuple[list[Parameter], str]:
    name = Notation(model)
    if needed := more_needed(model, effect, []):
        return needed, f"Nothing was named to vary. The fewest that would do: {joined(map(name, needed))}."
    absent = assumed_away(model, effect)
    if not absent:
        raise ModelError(
            f"{name(effect)} has finitely many values, and keeps them with any one path or covariance near "
            f"it "
            "added. Name what to vary"
        )
    others = f" Each of these would leave it open too: {joined(map(name, absent[1:]))}." if absent[1:] else ""
    return absent[:1], f"Nothing was named to vary. The effect rests on {name(absent[0])} being 0.{others}"


def _asked(model: Model, effect: Parameter, vary: object) -> list[Parameter]:
    name = Notation(model)
    references = (
        vary if isinstance(vary, list) or (isinstance(vary, tuple) and not _is_edge(model, vary)) else [vary]
    )
    varied = list(dict.fromkeys(named_or_absent(model, reference) for reference in references))
    for parameter in varied:
        if parameter == effect:
            raise ModelError(f"{name(effect)} is the effect itself; vary something else")
        if parameter.kind in (*DERIVED, "intercept"):
            raise ModelError(
                f"only an edge, a covariance or a variance can be varied, and not {name(parameter)}"
            )
    return varied


def _is_edge(model: Model, pair: tuple[object, ...]) -> bool:
    return isinstance(pair, Parameter) or all(item in model.graph.nodes for item in pair)


def _starts(
    model: Model, free: Model, effect: Parameter, varied: Sequence[Parameter]
) -> dict[Parameter, Fraction]:
    """The model's own value, or else 0; or else 1, where 0 is a weak point of the effect."""
    for value in (0, 1):
        held = {
            p: model.fixed.get(p, Fraction(value if p in model.parameters and p.kind != "covariance" else 0))
            for p in varied
        }
        narrower = free.replace(fixed={**free.fixed, **held})
        if not Tangent(GenericPoint(narrower)).moves(effect) and not singular_covariance(narrower):
            return held
    return {}


def _nearest_fit(engine: Engine, asked: Request, free: Model, held: dict[Parameter, Fraction]) -> Fitted:
    """The fit at the `held` values.

    If it is worse than the best, those are a special case and not on the curve.
    """
    fits = []
    for values in (held, {}):
        with suppress(NoFit):
            fits.append(Fitted(engine, asked, free, values))
    if not fits:
        raise NoFit
    return next(fit for fit in fits if fit.discrepancy < min(other.discrepancy for other in fits) + 1e-9)


def sensitivity(
    engine: Engine, model: object, data: object, effect: object = None, vary: object = None, **options: Any
) -> Sensitivity:
    asked = read_request(engine, model, data, options)
    read = asked.result.model if asked.data.means is not None else asked.result.model.without_means()
    target, notes = effect_in(read, effect), []
    varied = [] if vary is None or vary in ([], ()) else _asked(read, target, vary)
    read, replaced = confounders_as_covariances(read, {end for p in [target, *varied] for end in p[1:]})
    if replaced:
        notes.append(f"Confounding by {joined(replaced)} is taken as a covariance of errors.")
    if not varied:
        varied, note = _proposed(read, target)
        notes.append(note)
    free = with_free(read, varied)
    name = Notation(free)
    if more := more_needed(free, target, varied):
        raise ModelError(
            f"knowing {joined(map(name, varied))} is not enough to determine {name(target)}. Vary "
            f"{joined(map(name, more))} too"
        )
    result = engine.identify(free, known=varied, effects=effects_for(target), budgets=QUICK)
    if read.inequalities:
        notes.append("The model's inequalities play no part here.")
    tangent = Tangent(GenericPoint(free))
    if tested := [p for p in varied if not tangent.moves(p)]:
        notes.append(
            f"The data bear on {joined(map(name, tested))}. Each row is the best fit with that value, and "
            f"some "
            "fit worse than others."
        )
    settled = {v.parameter for v in result if v.status in (Status.IDENTIFIED, Status.FINITE)}
    held = _starts(read, free, target, varied)
    fitted = Fitted(engine, asked, free, held) if tested else _nearest_fit(engine, asked, free, held)
    return Sensitivity(
        fitted,
        as_itself(free, target),
        [as_judged(free, parameter) for parameter in varied],
        settled,
        asked.level,
        result,
        [*notes, *asked.data.warnings, *asked.data.notes, *model_notes(read)],
    )
