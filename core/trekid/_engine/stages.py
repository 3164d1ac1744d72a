"""The states on which criteria run: the whole model, its relaxations and its decompositions."""

from __future__ import annotations

from collections.abc import Collection

import attrs

from trekid._base.cached import cached_property
from trekid._engine.criterion import Criterion
from trekid._engine.ledger import Ledger
from trekid._engine.settings import Settings
from trekid._engine.state import Stage
from trekid._engine.views import Decomposition, Relaxation, View
from trekid._graphs.nodeset import Label
from trekid._models.model import Model


class Stages:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        ledger: Ledger,
        views: Collection[Decomposition | Relaxation],
        strict: bool = False,
    ) -> None:
        """Of the decompositions among `views`, only those that the settings name are used.

        `strict` stages take as solved only what is proved.
        """
        self._views, self._strict = views, strict
        self.whole = Stage(model, settings, ledger, strict=strict)
        self._settings, self._ledger = settings, ledger
        self._relaxations = [view for view in views if isinstance(view, Relaxation)]
        by_name = {view.name: view for view in views if isinstance(view, Decomposition)}
        self._decompositions = [by_name[name] for name in settings.views if name in by_name]
        self._by_shape: dict[tuple[Stage, str, tuple[Label, ...], frozenset[Label]], Stage] = {}
        self._by_head: dict[tuple[Stage, Label], list[tuple[str, View]]] = {}

    def ask_about(self, settings: Settings) -> bool:
        """Change which parameters get verdicts. Returns whether they differ from before."""
        differ, self._settings = settings.only_edges != self._settings.only_edges, settings
        for stage in (self.whole, *self._by_shape.values()) if differ else ():
            stage.ask_about(settings)
        return differ

    @cached_property
    def strict(self) -> Stages:
        stages = Stages(self.whole.model, self._settings, self._ledger, self._views, strict=True)
        stages.whole.share_point_with(self.whole)
        return stages

    @cached_property
    def _relaxed(self) -> list[tuple[View, Stage]]:
        views = [(relaxation.name, relaxation.relax(self.whole.model)) for relaxation in self._relaxations]
        return [(v, self._state(attrs.evolve(v, relaxed=True, exact=False), name)) for name, v in views if v]

    @cached_property
    def mixed_graphs(self) -> list[Stage]:
        """Where a rule that knows only mixed graphs can be trusted."""
        if self.whole.model.is_mixed_graph:
            return [self.whole]
        return [stage for view, stage in self._relaxed if view.model is None]

    def smaller_models(self) -> list[Stage]:
        """The views for general rules that have opened."""
        if not self.whole.model.latent:
            return []
        self.whole.catch_up()
        return [
            stage
            for view, stage in self._relaxed
            if view.model
            and all(map(self.whole.is_solved, view.covariance.parameters() if view.covariance else ()))
        ]

    def for_rule(self, rule: Criterion) -> list[Stage]:
        return [self.whole] if rule.general else self.mixed_graphs

    def _state(self, view: View, name: str) -> Stage:
        return Stage(view.model or Model(view.graph), self._settings, self._ledger, view, name, self._strict)

    def around(self, base: Stage, head: Label, with_blocks: bool = True) -> list[Stage]:
        """The decompositions' views that own this node. A view that recurs is made once."""
        if (base, head) not in self._by_head:
            views: dict[tuple[tuple[Label, ...], frozenset[Label]], tuple[str, View]] = {}
            for decomposition in self._decompositions:
                for view in decomposition.split(base.graph, head):
                    if len(view.owns) < len(base.graph.nodes):
                        views.setdefault((view.graph.nodes, view.owns), (decomposition.name, view))
            self._by_head[base, head] = list(views.values())
        found = self._by_head[base, head]
        return [
            self._within(base, name, view)
            for name, view in found
            if with_blocks or not view.is_block_of(base.graph)
        ]

    def _within(self, base: Stage, name: str, view: View) -> Stage:
        key = (base, name, view.graph.nodes, view.owns)
        if key not in self._by_shape:
            if base.view is not None:
                name, view = f"{base.view}+{name}", base.relaxed(view)
            self._by_shape[key] = self._state(view, name)
        return self._by_shape[key]
