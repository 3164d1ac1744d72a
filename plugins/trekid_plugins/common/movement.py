"""Which parameters move together while the moments stay the same."""

from flint import nmod

from trekid import Parameter, Result
from trekid.toolkit import Label, Tangent

Direction = dict[Parameter, nmod]


def independent_parts(tangent: Tangent) -> list[list[Direction]]:
    """A basis of the Jacobian's kernel, split into parts that share no parameter."""
    home: dict[Parameter, int] = {}
    merged = list(range(len(tangent.directions)))

    def root(number: int) -> int:
        while merged[number] != number:
            merged[number] = merged[merged[number]]
            number = merged[number]
        return number

    for number, direction in enumerate(tangent.directions):
        for other in {home.setdefault(parameter, number) for parameter in direction}:
            merged[root(other)] = root(number)
    parts: dict[int, list[Direction]] = {}
    for number, direction in enumerate(tangent.directions):
        parts.setdefault(root(number), []).append(direction)
    return list(parts.values())


def unscaled(result: Result) -> list[tuple[Label, ...]]:
    """The sets of latents that were found to lack one scale between them."""
    witnesses = (entry.witness for entry in result.ledger if entry.criterion == "latent-scale")
    return list(dict.fromkeys(tuple(node for node, _ in witness["exponents"]) for witness in witnesses))
