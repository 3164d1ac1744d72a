"""An engine: a set of plugins, and the runs that use them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from trekid._base.budget import RUN_WORK, Budget
from trekid._base.errors import ModelError, unknown
from trekid._base.json_text import parse_json
from trekid._engine.criterion import Criterion
from trekid._engine.run import Skipped
from trekid._engine.scheduler import Log
from trekid._engine.settings import (
    EFFORTS,
    Known,
    Settings,
    budget_limits,
    judged_with,
    known_values,
    total_effects,
)
from trekid._engine.views import VIEW_SIZE, Decomposition
from trekid._graphs.graph import MixedGraph
from trekid._graphs.nodeset import Label
from trekid._host.hooks import Estimator, Format
from trekid._host.model_input import Fits, only_model, read_fits, write_model
from trekid._host.reader_options import Reading, for_results
from trekid._host.registry import Registry, choose
from trekid._host.runner import Runner
from trekid._models.model import Model
from trekid._results.result import Report, Result

if TYPE_CHECKING:
    from trekid._results.verification import Verification


def _only_adds_proofs(rule: Criterion) -> bool:
    return rule.only_for == "proofs"


class Engine:
    """The installed plugins, plus `plugins`: criteria, modules, hook objects or paths of files.

    `registry` is for the core alone.
    """

    def __init__(self, plugins: Iterable[object] = (), *, installed: bool = True) -> None:
        self.registry = Registry(plugins, installed)

    @property
    def criteria(self) -> Mapping[str, Criterion]:
        return self.registry.criteria

    @property
    def views(self) -> Mapping[str, Decomposition]:
        return {name: view for name, view in self.registry.views.items() if isinstance(view, Decomposition)}

    @property
    def budgets(self) -> list[Budget]:
        """The limits on work that the registered criteria and the views have."""
        return sorted(set(self._budgets_of(self.criteria.values())))

    def _budgets_of(self, rules: Iterable[Criterion]) -> Iterator[Budget]:
        yield from (RUN_WORK, VIEW_SIZE)
        for plugin in (*rules, *self.registry.examiners.values()):
            yield from plugin.budgets

    @property
    def formats(self) -> Mapping[str, Format]:
        return self.registry.formats

    @property
    def reports(self) -> Mapping[str, Report]:
        return self.registry.reports

    @property
    def estimators(self) -> Mapping[str, Estimator]:
        return self.registry.estimators

    @property
    def skipped(self) -> list[Skipped]:
        """The installed plugins found broken so far."""
        return list(self.registry.skipped)

    @property
    def shadowed(self) -> list[str]:
        """A note on each installed criterion that a plugin's working copy stands in for."""
        return [self.registry.shadowed[name] for name in self.criteria if name in self.registry.shadowed]

    def read(
        self,
        source: object,
        dialect: str | None = None,
        *,
        defaults: bool = True,
        limits: Mapping[str, int] | None = None,
        encoding: str | None = None,
        fit: str | None = None,
        call: str | None = None,
        groups: int = 2,
        categories: int = 3,
        never_together: Iterable[tuple[Label, Label]] = (),
    ) -> Model:
        """A model from text, bytes, a Path, a graph, a networkx graph or a pair of matrices.

        defaults: False leaves out the covariances that a format's own software adds unasked.
        fit: which of a script's fits to read, if their models differ.
        call: the call that fits a bare model, such as "cfa(std.lv = TRUE)" or "growth".
        groups, categories: how many the data have, where the model does not show it.
        never_together: pairs of variables that no case has both of, so that their covariance is not seen.
        """
        reading = Reading(defaults, limits or {}, call, groups, categories, never_together)
        return only_model(self.fits(source, dialect, reading, encoding), fit)

    def read_all(
        self,
        source: object,
        dialect: str | None = None,
        *,
        defaults: bool = True,
        limits: Mapping[str, int] | None = None,
        encoding: str | None = None,
        call: str | None = None,
        groups: int = 2,
        categories: int = 3,
        never_together: Iterable[tuple[Label, Label]] = (),
    ) -> dict[str, Model]:
        """The model of each fit in a script, by name, in the script's order. See `read`."""
        fits = self.fits(
            source,
            dialect,
            Reading(defaults, limits or {}, call, groups, categories, never_together),
            encoding,
        )
        return {name: read() for name, read in fits.items()}

    def fits(self, source: object, dialect: str | None, reading: Reading, encoding: str | None) -> Fits:
        """As `read_all`, but each model is read when its function is called, so each can be refused apart."""
        return read_fits(source, self.formats, dialect, reading, encoding)

    def write(self, model: object, dialect: str) -> str:
        """Text that reads back as the same model. Raises ModelError if the format cannot hold it."""
        return write_model(self.read(model), self.formats, dialect)

    def identify(
        self,
        model: object,
        criteria: Iterable[str | Criterion] | None = None,
        views: Iterable[str | Decomposition] | None = None,
        known: Known = None,
        seed: int = 0,
        *,
        effects: Iterable[Sequence[Label]] = (),
        budgets: Mapping[str, int] | None = None,
        proved_only: bool = False,
        only_edges: bool = False,
        log: Log | None = None,
        effort: str = "proofs",
        semi_direct: bool = False,
    ) -> Result:
        """Give every parameter a verdict.

        criteria, views: names or objects; all that are registered by default, or for "default".
        known: directed edges taken as given, as a list or with their values.
        effects: pairs (cause, outcome) whose total effects get verdicts too.
        budgets: limits on work, by name.
        proved_only: leave out all that is probabilistic.
        only_edges: no verdicts on error variances and covariances.
        log: a structlog logger, to trace each round, criterion and fact.
        effort: "proofs"; "thorough" to go on past the run's budget of work; or "verdicts" for only each
            status and count, by the fastest way.
        semi_direct: give verdicts on the semi-direct effects too.
        """
        if not isinstance(model, Model):
            model = Model(model) if isinstance(model, MixedGraph) else self.read(model)
        if type(seed) is not int:
            raise ModelError(f"the seed must be an integer, not {seed!r}")
        if effort not in EFFORTS:
            raise unknown("effort", effort, EFFORTS)
        left_out = _only_adds_proofs if effort == "verdicts" else None
        rules = choose("criterion", criteria, self.criteria, Criterion, left_out)
        if proved_only:
            rules = [rule for rule in rules if rule.proves]
        decompositions = choose("view", views, self.views, Decomposition)
        given = known_values(model, known)
        model = judged_with(model, given)
        settings = Settings(
            criteria={rule.name: rule.summary for rule in rules},
            views=tuple(decomposition.name for decomposition in decompositions),
            known=given,
            effects=total_effects(model, [*model.effects, *effects]),
            budgets=budget_limits(
                self._budgets_of(rules), budgets or {}, self._budgets_of(self.criteria.values())
            ),
            seed=seed,
            only_edges=only_edges,
            effort=effort,
            semi_direct=bool(semi_direct),
            proved_only=bool(proved_only),
        )
        optional = self.registry.optional_rules if criteria is None else ()
        return Runner(self.registry, rules, decompositions).run(
            model, settings, rules, log=log, optional=optional
        )

    def load(self, text: str | bytes, *, limits: Mapping[str, int] | None = None) -> Result:
        """A stored result, as it is: nothing is checked or run. `limits` are as for `read`."""
        from trekid._results.result_file import run_from

        reading = for_results(limits)
        reading.require("bytes", len(text))
        return Result(Runner(self.registry), *run_from(parse_json(text), reading.require))

    def verify(
        self, text: str | bytes, seed: int | None = None, *, limits: Mapping[str, int] | None = None
    ) -> Verification:
        """Check a stored result at a fresh point and prime. Raises VerificationError at the first fault."""
        from trekid._results.replay import Installed
        from trekid._results.verification import verify

        registry = self.registry
        installed = Installed(
            registry.criteria,
            registry.views,
            registry.examiners,
            registry.trusted,
            partial(self.read, limits=limits),
        )
        with registry.output_guard(registry.criteria.values()):
            return verify(installed, text, seed, for_results(limits).require)

    def estimate(self, /, model: object, data: object, method: str = "ml", **options: Any) -> Any:
        """Estimates for what is identified. `model` may be a Result, to choose how it was judged.

        The built-in methods take `n` (for a covariance matrix), `robust`, `level`, `estimator`, `missing`,
        `group`, `na`, `encoding` and `decimal`, as `trekid estimate` does.
        """
        if method not in self.estimators:
            raise unknown("method", method, self.estimators)
        effects = options.pop("effects", ())
        result = model if isinstance(model, Result) else self.identify(model, effects=effects)
        return self.estimators[method].estimate(result, data, **options)

    def analyse(self, name: str, /, *arguments: object, **options: object) -> Any:
        """Run one of the plugins' analyses, as the methods below do."""
        if name not in (analyses := self.registry.analyses):
            raise unknown("analysis", name, analyses)
        return analyses[name].run(self, *arguments, **options)

    def compare(self, /, first: object, second: object, nodes: int = 5, **options: object) -> Any:
        """The smallest graphs on which one set of criteria settles an edge, and the other does not.

        It takes the options of `trekid compare`.
        """
        return self.analyse("compare", first, second, nodes, **options)

    def census(self, /, nodes: int | Iterable[int] = (), criteria: object = None, **options: object) -> Any:
        """The verdicts on many graphs, with `.rows` and `.to_frame()`. Options are `trekid census`'s.

        criteria: one set, as for `identify`; or a dict of several, by name.
        """
        return self.analyse("census", nodes, criteria, **options)

    def implications(self, /, model: object, data: object = None, **options: object) -> Any:
        """Independent constraints that the model puts on the moments, plainest first; with data, tested.

        `all=True` gives the minimal conditional independences instead.
        """
        return self.analyse("implications", model, data, **options)

    def relate(self, /, first: object, second: object, **options: object) -> Any:
        """By equalities alone: "equivalent", "within", "contains", "distinct" or "undecided"."""
        return self.analyse("relate", first, second, **options)

    def weak_points(self, /, model: object, **options: object) -> Any:
        """The smallest sets of conditions under which the model loses parameters, the likeliest first."""
        return self.analyse("weak_points", model, **options)

    def plan(self, /, model: object, values: object = None, n: int = 200, **options: object) -> Any:
        """Each parameter's standard error, power and needed n, at guessed values.

        It takes `power`, `alpha`, `shares`, `forms` and `effects`, as `trekid plan` does.
        """
        return self.analyse("plan", model, values, n, **options)

    def sensitivity(
        self, /, model: object, data: object, effect: object = None, vary: object = None, **options: object
    ) -> Any:
        """The effect as a function of one or several quantities that the data cannot tell.

        It takes `estimate`'s options for data.
        """
        return self.analyse("sensitivity", model, data, effect, vary, **options)

    def bounds(
        self, /, model: object, data: object, effect: object = None, assume: object = (), **options: object
    ) -> Any:
        """The effect's range over the admissible solutions that meet the inequalities in `assume`."""
        return self.analyse("bounds", model, data, effect, assume, **options)

    def combinations(self, /, model: object) -> Any:
        """Functions of the parameters that the moments determine, though the parameters need not be."""
        return self.analyse("combinations", model)

    def non_gaussian(self, /, model: object) -> Any:
        """Which edges non-normal errors would identify. Index it by an edge."""
        return self.analyse("non_gaussian", model)

    def suggest(self, /, model: object, parameter: object = None, **options: object) -> Any:
        """Repairs that would identify the parameter, or the whole model, the best first."""
        return self.analyse("suggest", model, parameter, **options)
