"""Which runs a rule has anything to say in."""

from trekid import Model, State
from trekid.toolkit import DERIVED


def beyond_a_graph(state: State) -> bool:
    return not state.model.is_mixed_graph or state.model.design.means


def with_derived_quantities(state: State) -> bool:
    return not {parameter.kind for parameter in state.open_parameters()}.isdisjoint(DERIVED)


def with_latents(state: State) -> bool:
    return bool(state.model.latent)


def last(model: Model) -> float:
    """The cost, where only verdicts are sought, of a rule that settles no parameter."""
    return 2000
