"""The simple form of trek separation (Theorem 3.5 of Weihs et al. 2018).

It is Theorem 3.8 where S, too, holds neither v nor a descendant of v. No left side can then use an
edge into v, so the edges in question may simply be deleted from the graph.
"""

from functools import partial

from trekid import Identified, State, criterion
from trekid_plugins.criteria.determinants.trek_separation import check as check_separation
from trekid_plugins.criteria.determinants.trek_separation import derive, separate, upstream_of, why_not
from trekid_plugins.tools.minor_search import MINOR_BUDGETS


def check(state: State, fact: Identified) -> bool:
    allowed = upstream_of(state.graph, fact.parameter.target)
    return allowed >= set(fact.witness["S"]) and check_separation(state, fact)


@criterion(
    "trek-separation-simple",
    cite="Weihs et al. (2018), Theorem 3.5",
    check=check,
    derive=derive,
    why_not=partial(why_not, simple=True),
    wakes_on=[Identified],
    proposes=[Identified],
    budgets=MINOR_BUDGETS,
)
def trek_separation_simple(state: State) -> list[Identified]:
    """Treks join S to T and the edge's tail, all upstream of its head. Without the edge and the
    solved ones from W, the cut (L, R) separates S from T and the head."""
    return separate(state, lambda v: upstream_of(state.graph, v))
