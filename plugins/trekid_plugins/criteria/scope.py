"""Conditions for `applies`, which spare a rule the runs in which it could find nothing."""

from trekid import State
from trekid.toolkit import DERIVED


def with_more_than_a_graph(state: State) -> bool:
    """Whether the model has latents, fixed values, constraints or means."""
    return not state.model.is_mixed_graph or state.model.design.means


def with_derived_quantities(state: State) -> bool:
    return not {parameter.kind for parameter in state.open_parameters()}.isdisjoint(DERIVED)


def with_latents(state: State) -> bool:
    return bool(state.model.latent)
