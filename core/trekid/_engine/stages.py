"""The states on which criteria run: the whole model, its relaxations and its decompositions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs

from trekid._engine.criterion import Criterion
from trekid._engine.ledger import Ledger
from trekid._engine.settings import Settings
from trekid._engine.state import State
from trekid._engine.views import Decomposition, Relaxation, View
from trekid._graphs.nodeset import Label
from trekid._models.model import Model


class Stages:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        ledger: Ledger,
        relaxations: Sequence[Relaxation],
        decompositions: Sequence[Decomposition],
    ) -> None:
        self.whole = State(model, settings, ledger)
        self._settings, self._ledger = settings, ledger
        self._relaxations, self._decompositions = relaxations, decompositions
        self._by_shape: dict[Any, State] = {}
        self._by_head: dict[tuple[State, Label], list[State]] = {}

    @cached_property
    def mixed_graphs(self) -> list[State]:
        """Where a rule that knows only mixed graphs can be trusted."""
        model = self.whole.model
        if model.is_mixed_graph:
            return [self.whole]
        views = [(relaxation.name, relaxation.relax(model)) for relaxation in self._relaxations]
        return [self._state(attrs.evolve(v, relaxed=True, exact=False), name) for name, v in views if v]

    def for_rule(self, rule: Criterion) -> list[State]:
        return [self.whole] if rule.general else self.mixed_graphs

    def _state(self, view: View, name: str) -> State:
        return State(Model(view.graph), self._settings, self._ledger, view, name)

    def around(self, base: State, head: Label) -> list[State]:
        """The decompositions' views that own this node. A view that recurs is made once."""
        if (base, head) not in self._by_head:
            states: dict[Any, State] = {}
            for decomposition in self._decompositions:
                for view in decomposition.split(base.graph, head):
                    shape = (view.graph.nodes, view.owns)
                    if shape not in states and len(view.owns) < len(base.graph.nodes):
                        states[shape] = self._within(base, decomposition.name, view)
            self._by_head[base, head] = list(states.values())
        return self._by_head[base, head]

    def _within(self, base: State, name: str, view: View) -> State:
        key = (base, name, view.graph.nodes, view.owns)
        if key not in self._by_shape:
            if base.view is not None:
                name, view = f"{base.view}+{name}", attrs.evolve(view, relaxed=True, exact=False)
            self._by_shape[key] = self._state(view, name)
        return self._by_shape[key]
