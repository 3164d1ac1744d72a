"""The direction of each latent's scale, where the model leaves it open."""

from collections.abc import Mapping

from trekid import Parameter, Result
from trekid_plugins.common.notation import Notation
from trekid_plugins.criteria.latents.rescaling import ResultAtPoint, allowed_flips, even_part, parity


def oriented(result: Result, values: Mapping[Parameter, float]) -> dict[Parameter, float]:
    """The same fit, turned so that bounds on signs hold, and then each first loading is positive."""
    model, turned, name = result.model, dict(values), Notation(result.model)
    flips = allowed_flips(ResultAtPoint(result)) if model.latent else []
    wishes = [
        (p, float(w))
        for weights, least in model.inequalities
        if len(weights) == 1 and least >= 0
        for p, w in weights.items()
    ]
    loadings = [p for p in model.parameters if p.kind == "directed" and p.source in model.latent]
    loadings.sort(key=lambda p: name.equation(p)[1] != "=~")
    if flips:
        for parameter, sign in [*wishes, *((p, 1.0) for p in loadings)]:
            if turned.get(parameter) and (odd := [flip for flip in flips if parity(parameter, flip)]):
                if turned[parameter] * sign < 0:
                    turned = {p: -value if parity(p, odd[0]) else value for p, value in turned.items()}
                flips = even_part(flips, odd)
    return turned
