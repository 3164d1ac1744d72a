"""The built-in views."""

import trekid
from trekid.toolkit import Decomposition, Relaxation
from trekid_plugins.views.ancestral import ancestral_views
from trekid_plugins.views.constant import with_constant
from trekid_plugins.views.latent_subgraph import latent_subgraph
from trekid_plugins.views.projection import projection
from trekid_plugins.views.tian import tian_views
from trekid_plugins.views.two_step import two_step


@trekid.hookimpl
def trekid_views() -> list[Decomposition | Relaxation]:
    return [
        Decomposition("tian", tian_views, cost=10),
        Decomposition("ancestral", ancestral_views, cost=20),
        Relaxation("projection", projection),
        Relaxation("raw-moments", with_constant),
        Relaxation("latent-subgraph", latent_subgraph),
        Relaxation("two-step", two_step),
    ]
