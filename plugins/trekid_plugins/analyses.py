"""The built-in analyses."""

import trekid
from trekid.toolkit import Analysis
from trekid_plugins.common.lazy import deferred

_MODULES = {
    "census": "census.notebook",
    "compare": "comparisons.separation",
    "implications": "implications.listing",
    "plan": "planning.study",
    "weak_points": "planning.weak_points",
    "sensitivity": "sensitivity.analysis",
    "bounds": "sensitivity.bounds",
    "combinations": "unidentified.combinations",
    "non_gaussian": "unidentified.non_gaussian",
    "suggest": "repairs.listing",
    "relate": "implications.nesting",
}


@trekid.hookimpl
def trekid_analyses() -> list[Analysis]:
    return [Analysis(name, deferred(f"trekid_plugins.{module}", name)) for name, module in _MODULES.items()]
