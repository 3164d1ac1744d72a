"""Identifiability of linear structural equation models: verdicts, theorems, formulas and proofs.

`trekid.toolkit` has what rules compute with, and `trekid.testing` what they are tested with.
"""

from trekid._base.budget import Budget
from trekid._base.errors import (
    Contradiction,
    DegenerateCovariance,
    MissingExtra,
    ModelError,
    PluginError,
    TrekidError,
    UnsoundRule,
    VerificationError,
)
from trekid._engine.criterion import Criterion, criterion
from trekid._engine.facts import (
    Fact,
    Finite,
    GloballyIdentifiable,
    Identified,
    Infinite,
    InfiniteToOne,
    Status,
)
from trekid._engine.ledger import Entry
from trekid._engine.state import State
from trekid._formulas.formula import Formula, cov, solved
from trekid._graphs.graph import MixedGraph
from trekid._graphs.parameters import Parameter
from trekid._host.default_engine import (
    bounds,
    census,
    combinations,
    compare,
    estimate,
    identify,
    implications,
    load,
    non_gaussian,
    plan,
    read,
    read_all,
    relate,
    sensitivity,
    suggest,
    verify,
    weak_points,
    write,
)
from trekid._host.engine import Engine
from trekid._host.hooks import hookimpl
from trekid._models.model import Constraint, Model
from trekid._results.result import Interrupted, Result
from trekid._results.verdicts import Verdict
from trekid._version import __version__

__all__ = [
    "Budget",
    "Constraint",
    "Contradiction",
    "Criterion",
    "DegenerateCovariance",
    "Engine",
    "Entry",
    "Fact",
    "Finite",
    "Formula",
    "GloballyIdentifiable",
    "Identified",
    "Infinite",
    "InfiniteToOne",
    "Interrupted",
    "MissingExtra",
    "MixedGraph",
    "Model",
    "ModelError",
    "Parameter",
    "PluginError",
    "Result",
    "State",
    "Status",
    "TrekidError",
    "UnsoundRule",
    "Verdict",
    "VerificationError",
    "__version__",
    "bounds",
    "census",
    "combinations",
    "compare",
    "cov",
    "criterion",
    "estimate",
    "hookimpl",
    "identify",
    "implications",
    "load",
    "non_gaussian",
    "plan",
    "read",
    "read_all",
    "relate",
    "sensitivity",
    "solved",
    "suggest",
    "verify",
    "weak_points",
    "write",
]
