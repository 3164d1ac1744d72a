"""What a run returns: its verdicts, with ways to show, store and use them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Protocol

import attrs

from trekid._base.cached import cached_property
from trekid._base.errors import unknown
from trekid._base.provided import provided
from trekid._engine.criterion import Criterion, Line, Naming, Obstacle
from trekid._engine.explainer import Explainer
from trekid._engine.ledger import Entry
from trekid._engine.run import Run
from trekid._graphs.graph import Edge
from trekid._graphs.parameters import Parameter, Reference
from trekid._results.verdicts import Verdicts

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from trekid._provided import Solver


@attrs.frozen(eq=False)
class Report:
    """A way of showing a result, or one parameter's derivation."""

    name: str
    render: Callable[[Result, Parameter | None], str]
    suffixes: tuple[str, ...] = ()


class Host(Protocol):
    """What a result needs of the engine that made it."""

    @property
    def reports(self) -> Mapping[str, Report]: ...
    def explainer(self, run: Run) -> Explainer: ...

    def alternatives(self, result: Result, parameter: Parameter) -> dict[str, Result]: ...
    def obstacle(self, result: Result, parameter: Parameter, criterion: str | Criterion) -> Obstacle: ...


class Result(Verdicts):
    """Index it by `result["x", "y"]` or `result["x <-> y"]`; iterating gives the verdicts."""

    def __init__(self, host: Host, run: Run, texts: Mapping[int, list[str]] | None = None) -> None:
        """`texts` has the text of each entry's formulas, if the result was read from a file."""
        super().__init__(run)
        self._host, self._texts = host, texts or {}

    def render(self, format: str = "table", parameter: Reference | None = None) -> str:
        """The result as "table", "html", "latex" and so on; given a parameter, its derivation."""
        reports = self._host.reports
        if format not in reports:
            raise unknown("format", format, reports)
        return reports[format].render(self, None if parameter is None else self[parameter].parameter)

    def explain(self, parameter: Reference) -> str:
        """One parameter's derivation, in order, down to the covariances."""
        return self.render("table", parameter)

    def explanation(self, entry: Entry, name: Naming) -> list[Line] | None:
        """The sentences and equations by which its rule explains an entry; None if the rule has none."""
        return self._explainer.lines(entry, name)

    @cached_property
    def _explainer(self) -> Explainer:
        return self._host.explainer(self._run)

    def alternatives(self, parameter: Reference) -> dict[str, Result]:
        """For each criterion that can certify the verdict, a result in which it does.

        Each goes on alone from what was known before the parameter got its verdict.
        """
        return self._host.alternatives(self, self[parameter].parameter)

    def certified_by(self, parameter: Reference) -> list[str]:
        """The names of those criteria, cheapest first."""
        return list(self.alternatives(parameter))

    def obstacle(self, parameter: Reference, criterion: str | Criterion) -> Obstacle:
        """`why_not`, with the nodes of any cut."""
        return self._host.obstacle(self, self[parameter].parameter, criterion)

    def why_not(self, parameter: Reference, criterion: str | Criterion) -> str:
        """Which condition of the criterion fails for the parameter."""
        return self.obstacle(parameter, criterion).text

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Result: {self.status}, {len(self)} verdicts, {len(self.ledger)} ledger entries>"

    def _repr_html_(self) -> str:
        return self.render("notebook")

    def to_json(self) -> str:
        from trekid._results.result_file import dump_result

        run = self._run
        if run.further_solutions is None:
            has_pairs = not run.interrupted and any(verdict.solutions == 2 for verdict in self)
            run.further_solutions = provided("further_solutions")(self) if has_pairs else []
        return dump_result(self, self._texts, run.further_solutions)

    def at(self, sigma: ArrayLike, means: ArrayLike | None = None) -> Solver:
        """Numbers for all kinds of parameter at a covariance matrix, ordered as `model.observed`.

        Groups or levels may have one matrix each. `means` are in the order of `model.first_moments`;
        without them, what only means determine is left out.
        """
        solver: Solver = provided("Solver")(self, sigma, means)
        return solver

    def solve(self, sigma: ArrayLike, means: ArrayLike | None = None) -> dict[Edge, float]:
        """The identified directed edges' values. Raises DegenerateCovariance if Σ leaves one open."""
        return self.at(sigma, means).edges()

    def real_solutions(self, sigma: ArrayLike, means: ArrayLike | None = None) -> list[dict[Edge, float]]:
        """The real solutions found for the directed edges that have finitely many."""
        return self.at(sigma, means).real_edges()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `result` holds what was known by then, and `rule` names the rule at work."""

    def __init__(self, result: Result, rule: str | None = None) -> None:
        super().__init__(*([f"in the rule {rule!r}"] if rule else ()))
        self.result, self.rule = result, rule
