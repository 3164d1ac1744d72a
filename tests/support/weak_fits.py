"""Populations near and far from a weak point, and samples from them."""

import pandas as pd

from tests.support.planted import with_values

SCALINGS = ("cfa()", "cfa(std.lv = TRUE)", 'cfa(effect.coding = "loadings")')


def two_factors(correlation):
    values = {"f =~ b": 0.8, "g =~ d": 0.8, "f ~~ g": correlation} | {f"{v} ~~ {v}": 0.5 for v in "abcd"}
    return with_values("f =~ a + b; g =~ c + d", values)


def sample_of(planted, n, random):
    """A sample's covariance matrix."""
    return pd.DataFrame(planted.draw(n, random), columns=planted.model.observed).cov()
