"""The built-in criteria, one to a module."""

import trekid
from trekid_plugins.criteria.constraint import constraint
from trekid_plugins.criteria.determinantal_system import determinantal_system
from trekid_plugins.criteria.edge_nonidentifiability import edge_nonidentifiability
from trekid_plugins.criteria.edgewise import edgewise
from trekid_plugins.criteria.error_covariance import error_covariance
from trekid_plugins.criteria.error_system import error_system
from trekid_plugins.criteria.global_identifiability import global_identifiability
from trekid_plugins.criteria.groebner import groebner
from trekid_plugins.criteria.htc import htc
from trekid_plugins.criteria.htc_nonidentifiability import htc_nonidentifiability
from trekid_plugins.criteria.jacobian import jacobian
from trekid_plugins.criteria.latent_htc import latent_htc
from trekid_plugins.criteria.latent_scale import latent_scale
from trekid_plugins.criteria.mobius_cycle import mobius_cycle
from trekid_plugins.criteria.scaling_indicator import scaling_indicator
from trekid_plugins.criteria.substitution import substitution
from trekid_plugins.criteria.total_effect import total_effect
from trekid_plugins.criteria.trek_separation import trek_separation
from trekid_plugins.criteria.trek_separation_simple import trek_separation_simple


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
        jacobian,
        latent_htc,
        latent_scale,
        mobius_cycle,
        scaling_indicator,
        substitution,
        total_effect,
        trek_separation,
        trek_separation_simple,
    ]
