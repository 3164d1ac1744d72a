"""Asking a rule to explain one of its entries."""

from collections.abc import Collection, Mapping

from trekid._engine.criterion import Criterion, Line, Naming
from trekid._engine.ledger import Entry
from trekid._engine.rule_errors import rule_failure
from trekid._engine.run import Run
from trekid._engine.states import States
from trekid._engine.views import Decomposition, Relaxation


class Explainer:
    """The states that it gives to rules know the whole ledger, later entries included."""

    def __init__(
        self, run: Run, criteria: Mapping[str, Criterion], views: Collection[Decomposition | Relaxation]
    ) -> None:
        self._model, self._criteria = run.model, criteria
        self._states = States(run.model, run.settings, run.ledger, views)

    def lines(self, entry: Entry, name: Naming) -> list[Line] | None:
        """None if the rule or its view is not installed, or the rule has no `explain`."""
        rule = self._criteria.get(entry.criterion)
        if rule is None or rule.explain is None:
            return None
        state = next(iter(self._states.at((entry.view, entry.view_nodes), rule)), None)
        if state is None:
            return None
        state.update()
        try:
            return [
                line
                if isinstance(line, str)
                else (state.in_model_terms(line[0]), state.in_model_terms(line[1]))
                for line in rule.explain(state, state.for_view(entry.fact), name)
            ]
        except Exception as error:
            raise rule_failure(rule, error, self._model) from error
