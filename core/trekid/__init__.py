"""Identifiability of linear structural equation models: verdicts, theorems, formulas and proofs.

`trekid.toolkit` has what rules compute with, and `trekid.testing` what they are tested with.
"""

from trekid._api import estimate, identify, load, read, verify, write
from trekid._engine import Engine
from trekid._errors import (
    Contradiction,
    DegenerateCovariance,
    Interrupted,
    MissingExtra,
    ModelError,
    PluginError,
    TrekidError,
    UnsoundRule,
    VerificationError,
)
from trekid._facts import Fact, Finite, GloballyIdentifiable, Identified, Infinite, InfiniteToOne, Status
from trekid._graph import MixedGraph
from trekid._hooks import hookimpl
from trekid._ledger import Entry
from trekid._model import Constraint, Model
from trekid._parameters import Parameter
from trekid._result import Result, Verdict
from trekid._rules import Budget, Criterion, criterion
from trekid._state import State
from trekid._toolkit.formula import Formula, cov, solved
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
    "cov",
    "criterion",
    "estimate",
    "hookimpl",
    "identify",
    "load",
    "read",
    "solved",
    "verify",
    "write",
]
