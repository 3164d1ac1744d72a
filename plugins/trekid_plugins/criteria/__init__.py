"""The built-in criteria, grouped by the idea that they share. `order` lists them."""

import trekid
from trekid.toolkit import Auditor, Prover
from trekid_plugins.criteria.algebra.groebner import WORK, independent_counts, independent_square_counts
from trekid_plugins.criteria.checks import expansion
from trekid_plugins.criteria.order import BUILT_IN


@trekid.hookimpl
def trekid_criteria() -> list[trekid.Criterion]:
    return BUILT_IN


@trekid.hookimpl
def trekid_examiners() -> list[Prover | Auditor]:
    return [
        Prover("expansion", expansion.prove, (expansion.TERMS,)),
        Auditor("count", independent_counts, (WORK,), independent_square_counts),
    ]
