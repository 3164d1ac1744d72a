"""The built-in criteria, one to a module, grouped by the idea that they share."""

import trekid
from trekid_plugins.criteria.algebra.groebner import groebner
from trekid_plugins.criteria.algebra.jacobian import jacobian
from trekid_plugins.criteria.algebra.mobius_cycle import mobius_cycle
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
        constraint,
        determinantal_system,
        edge_nonidentifiability,
        edgewise,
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
        mobius_cycle,
        moment_products,
        positive_scale,
        scaling_indicator,
        sign,
        substitution,
        total_effect,
        trek_separation,
        trek_separation_simple,
    ]
