"""How much of a run's work the slow searches may take."""

from trekid import State

_SMALL = 16  # variables


def share_for_counts(state: State) -> float:
    """Counts come last, so they may take most of what is left."""
    return 0.8 * _weight(state)


def share_for_formulas(state: State) -> float:
    return 0.25 * _weight(state)


def _weight(state: State) -> float:
    """In a latent model that is not identified, the user needs to know that soon, and the rest matters less.

    The searches also succeed less often as such a model grows.
    """
    if not state.model.latent or not state.tangent.dimension:
        return 1
    return min(1, (_SMALL / len(state.graph.nodes)) ** 4)
