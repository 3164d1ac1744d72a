"""What one run was asked to do."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from trekid._base.budget import Budget
from trekid._base.errors import ModelError, unknown
from trekid._formulas.formula import exact
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter, Reference
from trekid._models.model import Constraint, Model

EFFORTS = ("proofs", "verdicts", "thorough")

Known: TypeAlias = Mapping[Any, object] | Iterable[Reference] | None


class Settings(NamedTuple):
    """`criteria` maps each name to its summary. `budgets` holds the limit that each budget had."""

    criteria: Mapping[str, str]
    views: tuple[str, ...]
    known: Mapping[Parameter, Fraction | None]
    effects: tuple[Parameter, ...]
    budgets: Mapping[str, int]
    seed: int
    only_edges: bool
    effort: str = "verdicts"
    semi_direct: bool = False
    proved_only: bool = False

    @property
    def wants_proofs(self) -> bool:
        return self.effort != "verdicts"

    def subjects(self, model: Model) -> list[Parameter]:
        """Everything that gets a verdict."""
        own: Iterable[Parameter] = model.edge_parameters.values() if self.only_edges else model.parameters
        if model.design.ordinals:
            copies = {o.standard for o in model.design.ordinals if o.scale}
            own = [p for p in own if p.source not in copies or p.kind == "covariance"]
        derived = [Parameter("derived", name, "") for name in model.definitions]
        return [*own, *self.effects, *(model.semi_direct_effects if self.semi_direct else ()), *derived]


def known_values(model: Model, known: Known) -> dict[Parameter, Fraction | None]:
    pairs = known.items() if isinstance(known, Mapping) else ((edge, None) for edge in known or ())
    values = {}
    for reference, value in pairs:
        parameter = model.parameter(reference)
        if parameter.kind not in ("directed", "covariance", "variance"):
            raise ModelError(
                f"only edges, covariances and variances can be known, and {parameter} is none of those"
            )
        values[parameter] = None if value is None else exact(value)
    if not values:
        return values
    model.tied_parameters(values)
    return {p: values[p] for p in model.parameters if p in values and p not in model.fixed}


def judged_with(model: Model, known: Mapping[Parameter, Fraction | None]) -> Model:
    """The theorems for mixed graphs need every error term to be free. If one is known, a constraint that
    always holds keeps the model from counting as a mixed graph."""
    errors = [parameter for parameter in known if parameter.kind != "directed"]
    return (
        model.replace(constraints=[Constraint({errors[0]: 0}, 0)])
        if errors and model.is_mixed_graph
        else model
    )


def total_effects(model: Model, effects: Iterable[Sequence[Label]]) -> tuple[Parameter, ...]:
    found = []
    for pair in effects:
        if isinstance(pair, str) or len(pair) != 2 or pair[0] == pair[1]:
            raise ModelError(f"a total effect is a pair of two variables, not {pair!r}")
        found.append(model.parameter(Parameter("total_effect", *pair)))
    return tuple(dict.fromkeys(found))


def budget_limits(
    used: Iterable[Budget], asked: Mapping[str, int], offered: Iterable[Budget]
) -> dict[str, int]:
    """The limit on each budget that is `used`, and on any other of those `offered` that the user set."""
    limits = {budget.name: budget.default for budget in used}
    names = {budget.name for budget in offered} if asked else set()
    for name, value in asked.items():
        if name not in limits and name not in names:
            raise unknown("budget", name, sorted(names))
        if type(value) is not int or value < 0:
            raise ModelError(f"the budget {name} must be a whole number, 0 or more, not {value!r}")
        limits[name] = value
    return dict(sorted(limits.items()))
