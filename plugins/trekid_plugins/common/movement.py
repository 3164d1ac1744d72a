"""Which parameters move together while the moments stay the same."""

from flint import nmod

from trekid import Parameter, Result
from trekid.toolkit import Label

Direction = dict[Parameter, nmod]


def knots(result: Result) -> list[list[Direction]]:
    """The Jacobian's kernel, split into parts that share no parameter."""
    found: list[tuple[set[Parameter], list[Direction]]] = []
    for direction in result.tangent.directions:
        parameters, directions = set(direction), [direction]
        for other in [knot for knot in found if not knot[0].isdisjoint(direction)]:
            found.remove(other)
            parameters, directions = other[0] | parameters, other[1] + directions
        found.append((parameters, directions))
    return [directions for _, directions in found]


def unscaled(result: Result) -> list[tuple[Label, ...]]:
    """The sets of latents that were found to lack one scale between them."""
    witnesses = (entry.witness for entry in result.ledger if entry.criterion == "latent-scale")
    return list(dict.fromkeys(tuple(node for node, _ in witness["exponents"]) for witness in witnesses))
