"""The built-in criteria, one to a module, grouped by the idea that they share."""

import trekid
from trekid.toolkit import Auditor, Prover
from trekid_plugins.criteria.algebra.groebner import WORK, groebner, independent_counts
from trekid_plugins.criteria.algebra.jacobian import jacobian
from trekid_plugins.criteria.algebra.mobius_cycle import mobius_cycle
from trekid_plugins.criteria.certificates import expansion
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
from trekid_plugins.criteria.negative.edge_nonidentifiability import edge_nonidentifiability
from trekid_plugins.criteria.negative.global_identifiability import global_identifiability
from trekid_plugins.criteria.negative.htc_nonidentifiability import htc_nonidentifiability
from trekid_plugins.criteria.products.intercept import intercept
from trekid_plugins.criteria.products.moment_products import moment_products


@trekid.hookimpl
def trekid_criteria() -> list[trekid.Criterion]:
    return [
        circuit,
        constraint,
        determinantal_system,
        edge_nonidentifiability,
        edgewise,
        elimination,
        error_covariance,
        error_system,
        global_identifiability,
        groebner,
        htc,
        htc_nonidentifiability,
        intercept,
        jacobian,
        latent_htc,
        latent_scale,
        latent_subgraph,
        matching,
        mobius_cycle,
        moment_products,
        positive_scale,
        relation,
        scaling_indicator,
        sign,
        substitution,
        total_effect,
        trek_separation,
        trek_separation_simple,
        univariate,
    ]


@trekid.hookimpl
def trekid_examiners() -> list[Prover | Auditor]:
    return [
        Prover("expansion", expansion.prove, (expansion.TERMS,)),
        Auditor("count", independent_counts, (WORK,)),
    ]
