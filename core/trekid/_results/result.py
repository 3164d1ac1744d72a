"""What a run returns: its verdicts, with ways to show, store and use them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import attrs

from trekid._base.errors import unknown
from trekid._engine.referee import Referee
from trekid._engine.settings import Limit
from trekid._graphs.graph import Edge
from trekid._graphs.parameters import Parameter, Reference
from trekid._results.verdicts import Skipped, Verdicts

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from trekid._results.solver import Solver


@attrs.frozen(eq=False)
class Report:
    """A way of showing a result, or one parameter's derivation."""

    name: str
    render: Callable[[Result, Parameter | None], str]
    suffixes: tuple[str, ...] = ()


class Result(Verdicts):
    """Index it by `result["x", "y"]` or `result["x <-> y"]`; iterating gives the verdicts."""

    def __init__(
        self,
        reports: Callable[[], Mapping[str, Report]],
        referee: Referee,
        limits: Iterable[Limit],
        skipped: Iterable[Skipped],
        interrupted: bool = False,
        texts: Mapping[int, list[str]] | None = None,
    ) -> None:
        super().__init__(referee, limits, skipped, interrupted)
        self._reports, self._texts = reports, texts or {}

    def render(self, format: str = "table", parameter: Reference | None = None) -> str:
        """The result as "table", "html", "latex" and so on; given a parameter, its derivation."""
        reports = self._reports()
        if format not in reports:
            raise unknown("format", format, reports)
        return reports[format].render(self, None if parameter is None else self[parameter].parameter)

    def explain(self, parameter: Reference) -> str:
        """One parameter's derivation, in order, down to the covariances."""
        return self.render("table", parameter)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Result: {self.status}, {len(self)} verdicts, {len(self.ledger)} ledger entries>"

    def _repr_html_(self) -> str:
        return self.render("notebook")

    def to_json(self) -> str:
        from trekid._results.result_file import dump_result

        return dump_result(self, self._texts)

    def at(self, sigma: ArrayLike, means: ArrayLike | None = None) -> Solver:
        """Numbers for all kinds of parameter at a covariance matrix, ordered as `model.observed`.

        Groups or levels may have one matrix each. `means` are in the order of `model.first_moments`;
        without them, what only means determine is left out.
        """
        from trekid._results.solver import Solver

        return Solver(self, sigma, means)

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
