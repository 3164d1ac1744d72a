"""The explanation of each built-in rule."""

from collections.abc import Callable, Iterable
from typing import Any

from trekid import Fact, State
from trekid.toolkit import Line, Naming
from trekid_plugins.explanations import errors, gaps, instruments, minors, movement, panels, products

_BY_RULE: dict[str, Callable[[State, Any, Naming], Iterable[Line]]] = {
    "htc": instruments.half_treks,
    "edgewise": instruments.half_treks,
    "scaling-indicator": instruments.scaling_indicator,
    "latent-htc": instruments.latent_htc,
    "latent-subgraph": instruments.latent_subgraph,
    "total-effect": instruments.total_effect,
    "two-step": panels.two_step,
    "differenced-instruments": panels.differenced_instruments,
    "constraint": errors.constraint,
    "error-covariance": errors.error_covariance,
    "error-system": errors.error_system,
    "intercept": errors.intercept,
    "substitution": errors.substitution,
    "moment-products": products.moment_products,
    "relation": products.relation,
    "matching": products.matching,
    "positive-scale": products.positive_scale,
    "sign": products.sign,
    "groebner": products.groebner,
    "trek-separation": minors.trek_separation,
    "trek-separation-simple": minors.trek_separation,
    "determinantal-system": minors.determinantal_system,
    "mobius-cycle": gaps.mobius_cycle,
    "univariate": gaps.univariate,
    "elimination": gaps.elimination,
    "htc-nonidentifiability": gaps.htc_nonidentifiability,
    "global": gaps.global_identifiability,
    "latent-scale": movement.latent_scale,
    "edge-nonidentifiability": movement.edge_nonidentifiability,
    "circuit": movement.circuit,
    "jacobian": movement.jacobian,
}


def explain(rule: str, state: State, fact: Fact, name: Naming) -> Iterable[Line]:
    return _BY_RULE[rule](state, fact, name)
