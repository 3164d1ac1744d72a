"""The built-in criteria, in the order in which they are tried. The first to succeed gets the credit.

Plugins place their own rules among these by cost, so the numbers stay as they are from release to release.
"""

from collections.abc import Callable
from functools import partial

import attrs

from trekid import Criterion, Model
from trekid_plugins.common.lazy import deferred
from trekid_plugins.criteria.algebra.groebner import groebner
from trekid_plugins.criteria.algebra.jacobian import jacobian
from trekid_plugins.criteria.algebra.mobius_cycle import mobius_cycle
from trekid_plugins.criteria.certificates.circuit import circuit
from trekid_plugins.criteria.certificates.elimination import elimination
from trekid_plugins.criteria.certificates.relation import relation
from trekid_plugins.criteria.certificates.univariate import univariate
from trekid_plugins.criteria.determinants.determinantal_system import determinantal_system
from trekid_plugins.criteria.determinants.trek_separation import trek_separation
from trekid_plugins.criteria.determinants.trek_separation_simple import trek_separation_simple
from trekid_plugins.criteria.errors_and_effects.constraint import constraint
from trekid_plugins.criteria.errors_and_effects.error_covariance import error_covariance
from trekid_plugins.criteria.errors_and_effects.error_system import error_system
from trekid_plugins.criteria.errors_and_effects.substitution import substitution
from trekid_plugins.criteria.errors_and_effects.total_effect import total_effect
from trekid_plugins.criteria.half_treks.edgewise import edgewise
from trekid_plugins.criteria.half_treks.htc import htc
from trekid_plugins.criteria.latents.latent_htc import latent_htc
from trekid_plugins.criteria.latents.latent_scale import latent_scale
from trekid_plugins.criteria.latents.latent_subgraph import latent_subgraph
from trekid_plugins.criteria.latents.matching import matching
from trekid_plugins.criteria.latents.positive_scale import positive_scale
from trekid_plugins.criteria.latents.scaling_indicator import scaling_indicator
from trekid_plugins.criteria.latents.sign import sign
from trekid_plugins.criteria.latents.two_step import two_step
from trekid_plugins.criteria.negative.edge_nonidentifiability import edge_nonidentifiability
from trekid_plugins.criteria.negative.global_identifiability import global_identifiability
from trekid_plugins.criteria.negative.htc_nonidentifiability import htc_nonidentifiability
from trekid_plugins.criteria.panels.differenced_instruments import differenced_instruments
from trekid_plugins.criteria.products.intercept import intercept
from trekid_plugins.criteria.products.moment_products import moment_products

CostOn = Callable[[Model], float]


def _groebner_for_verdicts(model: Model) -> float:
    """A small mixed graph is counted in less time than its views take to build, so counting comes first."""
    return 90 if model.is_mixed_graph and len(model.graph.nodes) <= 6 else 1000


def _mobius_cycle_for_proofs(model: Model) -> float:
    """On a large graph it goes before the searches for minors, which a long cycle of gaps would exhaust."""
    return 70 if len(model.graph.nodes) <= 12 else 39.5


def _at(
    cost: float, rule: Criterion, verdicts: float | CostOn | None = None, proofs: CostOn | None = None
) -> Criterion:
    """The rule at this cost. `verdicts` and `proofs` give its cost under that effort, where it differs."""
    verdict_cost = (lambda _: verdicts) if isinstance(verdicts, int | float) else verdicts
    explain = partial(deferred("trekid_plugins.explanations.by_rule", "explain"), rule.name)
    return attrs.evolve(rule, cost=float(cost), verdict_cost=verdict_cost, proof_cost=proofs, explain=explain)


# Where only verdicts are sought, counting goes before the searches for minors, since it settles an edge
# sooner. The two rules that settle no parameter then go last. Where proofs are sought, those of infinite
# parameters go before the slow searches for formulas and counts.
BUILT_IN = [
    _at(10, htc),
    _at(15, constraint),
    _at(20, edgewise),
    _at(20.5, scaling_indicator),
    _at(21, latent_htc),
    _at(22, error_covariance),
    _at(22.5, intercept),
    _at(23, substitution),
    _at(24, latent_scale),
    _at(24.2, positive_scale),
    _at(24.5, sign),
    _at(25, edge_nonidentifiability),
    _at(26, global_identifiability, verdicts=2000),
    _at(27, matching),
    _at(28, jacobian),
    _at(30, htc_nonidentifiability, verdicts=2000),
    _at(33, two_step),
    _at(34, differenced_instruments),
    _at(35, error_system),
    _at(38, moment_products),
    _at(39, latent_subgraph),
    _at(40, trek_separation_simple, verdicts=1040),
    _at(50, trek_separation, verdicts=1050),
    _at(60, determinantal_system, verdicts=1060),
    _at(70, mobius_cycle, verdicts=27.5, proofs=_mobius_cycle_for_proofs),
    _at(80, total_effect),
    _at(500, relation),
    _at(1000, groebner, verdicts=_groebner_for_verdicts),
    _at(1050, univariate),
    _at(1100, elimination),
    _at(1200, circuit, proofs=lambda model: 190),
]
