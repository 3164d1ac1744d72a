"""Plugins that the referee calls on: those that prove formulas, and those that count solutions."""

from collections.abc import Callable, Mapping

import attrs

from trekid._base.budget import Budget
from trekid._engine.facts import ParameterFact
from trekid._engine.plugin_names import check_name
from trekid._engine.state import State
from trekid._graphs.parameters import Parameter


@attrs.frozen(eq=False)
class Prover:
    """`prove(state, fact)` says whether a formula or polynomial holds identically in the whole model."""

    name: str = attrs.field(validator=check_name)
    prove: Callable[[State, ParameterFact], bool]
    budgets: tuple[Budget, ...] = ()


@attrs.frozen(eq=False)
class Auditor:
    """`count(state)` gives the number of values of each finite parameter that its budget allows.

    The referee compares it with the counts that rules claim, unless the host trusts the rule.
    `count_squares` does the same for their squares, to test what is claimed to be identified up to sign.
    """

    name: str = attrs.field(validator=check_name)
    count: Callable[[State], Mapping[Parameter, int]]
    budgets: tuple[Budget, ...] = ()
    count_squares: Callable[[State], Mapping[Parameter, int]] | None = None
