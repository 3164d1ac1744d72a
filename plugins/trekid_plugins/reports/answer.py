"""What a report opens with: the answer in a sentence, then its cause."""

from collections import Counter

import trekid
from trekid import InfiniteToOne, ModelError, Result, Status, Verdict
from trekid_plugins.common.expansion import expanded
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import (
    asked_effects,
    is_model_determined,
    is_probabilistic,
    joined,
    outcome,
)
from trekid_plugins.reports.causes import causes
from trekid_plugins.reports.combinations import plainest_combination
from trekid_plugins.reports.user_terms import UserText
from trekid_plugins.reports.weak_points import chief_weak_point

_WHOLE_MODEL = {
    Status.IDENTIFIED: "The model is identified",
    Status.FINITE: "The model has finitely many solutions",
    Status.INFINITE: "The model is not identified: it has infinitely many solutions",
    Status.UNDECIDED: "The model as a whole is undecided",
}
_OTHER_CALLS = (
    "lavaan()",
    "growth()",
    "sem(orthogonal = TRUE)",
    "sem(std.lv = TRUE)",
    "sem(orthogonal = TRUE, std.lv = TRUE)",
)
_LONGEST_FORMULA = 100


def _whole_model(result: Result) -> str:
    whole = _WHOLE_MODEL[result.status]
    if result.status is Status.IDENTIFIED and result.globally_identifiable is not None:
        whole += ", globally" if result.globally_identifiable else " generically, but not globally"
    deciding = [verdict for verdict in result if verdict.status is result.status]
    if result.status is Status.FINITE and is_model_determined(result):
        whole, deciding = "The model is identified up to sign", list(result)
    probabilistic = list(map(is_probabilistic, deciding))
    if result.status is Status.INFINITE:
        is_proved = not all(probabilistic) or any(
            e.proved and isinstance(e.fact, InfiniteToOne) for e in result.ledger
        )
    else:
        is_proved = not any(probabilistic)
    return f"{whole}{'' if is_proved else ' (probabilistic)'}."


def _effect(result: Result, verdict: Verdict) -> str:
    said = {
        Status.INFINITE: "is not identified",
        Status.FINITE: f"is not identified: it has {outcome(verdict)}",
    }
    text = f"The {verdict.parameter} {said.get(verdict.status, f'is {verdict.status}')}"
    if verdict.status is Status.FINITE and not verdict.solutions:
        text = f"The {verdict.parameter} has finitely many values, which were not counted"
    if (formula := expanded(result, verdict.parameter)) and len(str(formula)) <= _LONGEST_FORMULA:
        text += f", by {UserText(result.model, Notation(result.model)).print(formula)}"
    return f"{text} (probabilistic)." if is_probabilistic(verdict) else f"{text}."


def answer(result: Result) -> str:
    """A diagram that marks an exposure and an outcome asks about that effect, and not about the model."""
    return " ".join(_effect(result, verdict) for verdict in asked_effects(result)) or _whole_model(result)


def _identifies(result: Result, call: str) -> bool:
    origin = result.model.origin
    try:
        model = trekid.read(origin["text"], "lavaan", call=call, defaults=origin.get("defaults") is not False)
    except ModelError:
        return False
    fixed_loadings = Counter(
        p.source for p in model.fixed if p.kind == "directed" and p.source in model.latent
    )
    if call == "growth()" and max(fixed_loadings.values(), default=0) < 2:
        return False
    # Without auto.var, a model whose variances are not written has none, which identifies it by accident.
    errorless = {p.source for p, value in model.fixed.items() if p.kind == "variance" and not value}
    if any(model.graph.ancestral_closure([v]) <= errorless for v in model.graph.nodes):
        return False
    judged = trekid.identify(model, ["jacobian"], [])
    return (
        judged.status is not Status.INFINITE
        and judged.df >= 0
        and is_model_determined(trekid.identify(model))
    )


def _other_calls(result: Result) -> list[str]:
    origin = result.model.origin
    if result.status is not Status.INFINITE or "text" not in origin or origin.get("call") is not None:
        return []
    calls = [call for call in _OTHER_CALLS[:-1] if _identifies(result, call)]
    calls = calls or [call for call in _OTHER_CALLS[-1:] if _identifies(result, call)]
    if not calls:
        return []
    return [
        f"That is as sem() would fit it. Fitted with {joined(calls, 'or')}, it is identified: pass --call "
        f"'{calls[0]}'."
    ]


def opening(result: Result) -> list[str]:
    effects = asked_effects(result)
    if result.interrupted or (effects and all(verdict.status is Status.IDENTIFIED for verdict in effects)):
        return [answer(result), *chief_weak_point(result)]
    return [
        answer(result),
        *causes(result, effects),
        *plainest_combination(result),
        *_other_calls(result),
        *chief_weak_point(result),
    ]
