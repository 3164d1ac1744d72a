"""Criteria: the rules that propose facts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from trekid._base.budget import Budget
from trekid._base.errors import PluginError
from trekid._engine.facts import Fact
from trekid._engine.plugin_names import check_name
from trekid._engine.state import State
from trekid._formulas.formula import Formula
from trekid._formulas.nodes import Variable
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter
from trekid._models.model import Model

Search = Callable[[State], Iterable[Fact] | None]
# A check takes whichever kinds of fact its rule proposes.
Check = Callable[[State, Any], bool]
Derive = Callable[[State, Any], Iterable[Fact]]
# A sentence, or the two sides of an equation.
Line = str | tuple[Formula, Formula]
# The user's own text for a parameter, a variable or a formula.
Naming = Callable[[Parameter | Variable | Formula], str]
Explain = Callable[[State, Any, Naming], Iterable[Line]]


@attrs.frozen
class Obstacle:
    """Why a theorem does not apply: the reason in words, and any nodes that block it."""

    text: str
    cut: tuple[Label, ...] = ()


WhyNot = Callable[[State, Parameter], Obstacle | str | None]


@attrs.frozen(eq=False)
class Criterion:
    """A rule that proposes facts. Make one with the `criterion` decorator."""

    name: str = attrs.field(validator=check_name)
    search: Search
    cite: str = ""
    cost: float = 5
    check: Check | None = None
    proves: bool = False
    general: bool = False
    in_views: bool = True
    wakes_on: tuple[type[Fact], ...] = (Fact,)
    budgets: tuple[Budget, ...] = ()
    package: str = "local"
    version: str = ""
    summary: str = ""
    only_for: str | None = None
    why_not: WhyNot | None = None
    applies: Callable[[State], bool] | None = None
    verdict_cost: Callable[[Model], float] | None = None
    proposes: tuple[type[Fact], ...] = (Fact,)
    proof_cost: Callable[[Model], float] | None = None
    derive: Derive | None = None
    explain: Explain | None = None

    def __call__(self, state: State) -> Iterable[Fact]:
        return self.search(state) or ()


def criterion(
    name: str,
    *,
    cite: str = "",
    cost: float = 5,
    check: Check | None = None,
    proves: bool = True,
    general: bool = False,
    in_views: bool = True,
    wakes_on: Iterable[type[Fact]] = (Fact,),
    budgets: Iterable[Budget] = (),
    only_for: str | None = None,
    why_not: WhyNot | None = None,
    applies: Callable[[State], bool] | None = None,
    verdict_cost: Callable[[Model], float] | None = None,
    proposes: Iterable[type[Fact]] = (Fact,),
    proof_cost: Callable[[Model], float] | None = None,
    derive: Derive | None = None,
    explain: Explain | None = None,
) -> Callable[[Search], Criterion]:
    """Turn a function from a `State` to facts into a criterion.

    The first paragraph of its docstring is the summary that explanations show. Most rules need four
    options:

    cite: where the theorem comes from.
    check: `check(state, fact)` confirms a fact's witness without searching.
    cost: cheaper rules run first and get the credit. The default is ahead of all built-in rules.
    general: the rule understands latent variables, fixed values and constraints. Other rules only
        ever see plain mixed graphs.

    The others explain, bound a search, or save time:

    explain: `explain(state, fact, name)` gives sentences, and equations as pairs of formulas, by which a
        reader can follow the fact. `name` gives the user's text for a parameter, a variable or a formula.
    derive: `derive(state, fact)` gives the facts, with their formulas, that the witness leads to. It spares
        `verify` an expansion or a search.
    why_not: `why_not(state, parameter)` says which condition fails for a parameter that the rule left.
    budgets: the limits that it reads with `state.limit`.
    proves: whether passing the check is a proof. Without a check, only a prover can give one.
    only_for: "proofs" for a rule that only adds proofs and formulas. It sees only what is proved as solved,
        and the effort "verdicts" leaves it out. "verdicts" for a rule whose facts can never be proved.
    applies: asked once, before any fact. If it is false the rule never runs.
    wakes_on: the kinds of new fact that make it worth running the rule again.
    in_views: whether to try the rule in decompositions too.
    proposes: the kinds of fact that it finds. With `Identified` alone, it skips the views that only leave
        out nodes that cause none of the rest, unless a budget stopped it on the whole graph.
    verdict_cost, proof_cost: its cost on a given model under each effort, where that is not `cost`.
    """
    check_name(None, None, name)
    if only_for not in (None, "proofs", "verdicts"):
        raise PluginError(f'only_for is "proofs" or "verdicts", not {only_for!r}')

    def decorate(search: Search) -> Criterion:
        return Criterion(
            name,
            search,
            cite=str(cite),
            cost=float(cost),
            check=check,
            proves=proves and check is not None,
            general=general,
            in_views=in_views,
            wakes_on=tuple(wakes_on),
            budgets=tuple(budgets),
            only_for=only_for,
            why_not=why_not,
            applies=applies,
            verdict_cost=verdict_cost,
            proof_cost=proof_cost,
            proposes=tuple(proposes),
            derive=derive,
            explain=explain,
            summary=" ".join(re.split(r"\n\s*\n", search.__doc__ or "")[0].split()),
        )

    return decorate
