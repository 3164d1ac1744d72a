"""A second prime for each run, so that no claim rests on the one that all searches use."""

from collections.abc import Mapping
from fractions import Fraction

from trekid._base.errors import ModelError
from trekid._formulas.modular import PRIME, random_prime
from trekid._graphs.parameters import Parameter
from trekid._models.model import Model

Known = Mapping[Parameter, Fraction | None]


def prime_for(model: Model, known: Known, seed: str) -> int:
    """A prime that depends on the model's own numbers, so that they cannot be chosen to cancel modulo it."""
    if model.is_mixed_graph and not known and not model.definitions:
        return random_prime(seed)
    graph, constraints = model.graph, [(list(w.values()), value) for w, value in model.constraints]
    numbers = [*model.fixed.values(), *known.values(), constraints, *map(str, model.definitions.values())]
    return random_prime(repr([seed, graph.directed, graph.bidirected, numbers]))


def refuse_multiples_of_the_prime(model: Model, known: Known) -> None:
    """Such a value would be zero, or undefined, for every search."""
    for parameter, (constant, weights) in model.tied_parameters(known).items():
        for value in (constant, *weights.values()):
            if value and value.numerator * value.denominator % PRIME == 0:
                raise cancelling_values(f"the value of {parameter} has the factor {PRIME}")


def cancelling_values(cause: str) -> ModelError:
    return ModelError(
        f"{cause}, the prime modulo which trekid searches, so it gives no verdict. Change a fixed value "
        f"slightly"
    )
