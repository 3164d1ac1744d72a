"""All the states of a run: that of the whole model, and one for each view."""

from __future__ import annotations

from collections.abc import Collection, Hashable

import attrs

from trekid._base.budget import Meter
from trekid._base.cached import cached_property
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Identified
from trekid._engine.ledger import Ledger, Place
from trekid._engine.settings import Settings
from trekid._engine.state import MutableState, State
from trekid._engine.views import VIEW_SIZE, Decomposition, Relaxation, View
from trekid._graphs.graph import Edge, MixedGraph
from trekid._graphs.nodeset import Label
from trekid._models.model import Model

# Views, each with the heads of the open edges that it is for; and the edges that have a view past the limit.
_Surroundings = tuple[dict[MutableState, set[Label]], list[Edge]]


class States:
    """Of the decompositions among `views`, only those that the settings name are used.

    `work` is the meter that their searches share.
    `same_point_as` is a state of the same model. Sharing its point shares the work that was done there.
    """

    def __init__(
        self,
        model: Model,
        settings: Settings,
        ledger: Ledger,
        views: Collection[Decomposition | Relaxation],
        sees_only_proved: bool = False,
        same_point_as: State | None = None,
        work: Meter | None = None,
    ) -> None:
        self._work = work
        self.settings, self._ledger, self._views = settings, ledger, views
        self._sees_only_proved = sees_only_proved
        self.whole = MutableState(
            model, settings, ledger, sees_only_proved=sees_only_proved, same_point_as=same_point_as, work=work
        )
        by_name = {view.name: view for view in views if isinstance(view, Decomposition)}
        self._decompositions = [by_name[name] for name in settings.views if name in by_name]
        self._views_by_node: dict[tuple[MutableState, Label], list[tuple[str, View]]] = {}
        self._view_states: dict[Hashable, MutableState] = {}
        self._surroundings: dict[Hashable, _Surroundings] = {}

    @cached_property
    def proved_only(self) -> States:
        """The same states, but they take as solved only what is proved."""
        return States(
            self.whole.model, self.settings, self._ledger, self._views, True, self.whole, self._work
        )

    def _state_of(self, view: View, name: str) -> MutableState:
        model = view.model or Model(view.graph)
        return MutableState(
            model, self.settings, self._ledger, view, name, self._sees_only_proved, work=self._work
        )

    @cached_property
    def _relaxations(self) -> list[tuple[View, MutableState]]:
        found = []
        for plugin in self._views:
            if isinstance(plugin, Relaxation) and (view := plugin.relax(self.whole.model)):
                view = attrs.evolve(view, relaxed=True, exact=False)
                found.append((view, self._state_of(view, plugin.name)))
        return found

    @cached_property
    def mixed_graphs(self) -> list[MutableState]:
        """The states that are plain mixed graphs: the whole model if it is one, or else its relaxations."""
        if self.whole.model.is_mixed_graph:
            return [self.whole]
        return [state for view, state in self._relaxations if view.model is None]

    def for_rule(self, rule: Criterion) -> list[MutableState]:
        """The largest states that the rule understands."""
        return [self.whole] if rule.general else self.mixed_graphs

    def has_smaller_models_for(self, rule: Criterion) -> bool:
        """Only formulas carry back from a smaller model, so it is for the rules that build on formulas."""
        if not self.whole.model.latent or rule.only_for or not issubclass(Identified, rule.wakes_on):
            return False
        return any(
            view.model and (rule.general or view.model.is_mixed_graph) for view, _ in self._relaxations
        )

    def smaller_models(self, rule: Criterion) -> list[MutableState]:
        """The relaxations that are models of their own, once all that their covariances name is solved."""
        if not self.whole.model.latent:
            return []
        self.whole.update()
        usable = []
        for view, state in self._relaxations:
            if (
                view.model
                and (rule.general or view.model.is_mixed_graph)
                and all(map(self.whole.is_solved, view.needs))
            ):
                usable.append(state)
        return usable

    def has_decompositions_for(self, rule: Criterion) -> bool:
        return rule.in_views and bool(self.settings.views)

    def around(self, base: MutableState, node: Label, with_blocks: bool = True) -> list[MutableState]:
        """The decompositions' views of `base` that own the node, with or without mere blocks of its Σ."""
        if (base, node) not in self._views_by_node:
            self._views_by_node[base, node] = self._decompose(base.graph, node)
        states = []
        for name, view in self._views_by_node[base, node]:
            if with_blocks or not view.is_block_of(base.graph):
                key = (base, name, view.graph.nodes, view.owns)
                if key not in self._view_states:
                    self._view_states[key] = self._state_of(*base.nested(view, name))
                states.append(self._view_states[key])
        return states

    def _decompose(self, graph: MixedGraph, node: Label) -> list[tuple[str, View]]:
        """Each distinct view that is smaller than the graph, with the first decomposition that gives it."""
        views: dict[Hashable, tuple[str, View]] = {}
        for decomposition in self._decompositions:
            for view in decomposition.split(graph, node):
                if len(view.owns) < len(graph.nodes):
                    views.setdefault((view.graph.nodes, view.owns), (decomposition.name, view))
        return list(views.values())

    def around_open_edges(
        self, bases: list[MutableState], with_blocks: bool
    ) -> tuple[list[MutableState], list[Edge]]:
        """The views that own the head of an open edge, and the edges whose views are too large to use."""
        key = (len(self._ledger.entries), with_blocks, *bases)
        if key not in self._surroundings:
            # Many rules ask in one round, and earlier rounds' answers are of no more use.
            self._surroundings = {key: self._find_surroundings(bases, with_blocks)}
        heads_by_state, edges_left_out = self._surroundings[key]
        for state, heads in heads_by_state.items():
            state.focus_on(heads)
        return list(heads_by_state), edges_left_out

    def _find_surroundings(self, bases: list[MutableState], with_blocks: bool) -> _Surroundings:
        heads_by_state: dict[MutableState, set[Label]] = {}
        edges_left_out = []
        for base in bases:
            base.update()
            for tail, head in base.open_edges():
                for state in self.around(base, head, with_blocks):
                    if len(state.graph.nodes) <= base.limit(VIEW_SIZE):
                        heads_by_state.setdefault(state, set()).add(head)
                    else:
                        edges_left_out.append((tail, head))
        return heads_by_state, edges_left_out

    def at(self, place: Place, rule: Criterion) -> list[MutableState]:
        """The states in which the rule may have found an entry. Views with the same nodes can differ."""
        view, nodes = place
        smaller = self.smaller_models(rule) if view else []
        matching = [state for state in self.for_rule(rule) + smaller if state.place == place]
        if matching or view is None:
            return matching
        for base in self.mixed_graphs:
            for node in nodes:
                if node in base.graph.index:
                    matching += [state for state in self.around(base, node) if state.place == place]
        return list(dict.fromkeys(matching))
