"""The referee decides whether a proposed fact enters the ledger, and whether it counts as proved.

1. It tests the fact against the ledger, and at a generic point modulo a prime of its own.
2. If the rule is not trusted and claims a count, it has the solutions counted independently.
3. It runs the rule's own check of the witness.
4. If that is no proof, it asks the provers.
"""

from __future__ import annotations

from collections.abc import Collection, Container

from trekid._algebra.primes import cancelling_values
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact, Finite, Identified, ParameterFact, Witness
from trekid._engine.ledger import Entry, Ledger
from trekid._engine.point_tests import Objection, PointTests, Undefined, in_terms_of, premise_number
from trekid._engine.provers import Auditor, Prover
from trekid._engine.rule_errors import rule_failure, unsound_rule
from trekid._engine.run import Run
from trekid._engine.state import MutableState
from trekid._formulas.modular import PRIME
from trekid._graphs.parameters import Parameter, Reference

_MOST_FAILED_PROOFS = 2


class Referee:
    """`whole` is the state of the whole model, on which provers work. `trusted` comes from the host."""

    def __init__(
        self,
        run: Run,
        whole: MutableState,
        examiners: Collection[Prover | Auditor],
        trusted: Container[Criterion],
    ) -> None:
        self._run, self._whole, self._trusted = run, whole, trusted
        self._provers = [plugin for plugin in examiners if isinstance(plugin, Prover)]
        self._auditors = [plugin for plugin in examiners if isinstance(plugin, Auditor)]
        self.point_tests = PointTests(run)
        # By the witness's id. Keeping the witness too keeps its id from being used again.
        self._failed_proofs: dict[int, tuple[Witness, int]] = {}
        self._counts: dict[Parameter, int] = {}
        self._square_counts: dict[Parameter, int] = {}
        self._confirmed: MutableState | None = None
        self._formulas_when_counted = -1

    def review(self, rule: Criterion, state: MutableState, proposal: Fact, round: int) -> Entry | None:
        """The entry for a proposal, or None if it adds nothing. Raises UnsoundRule if it is false."""
        try:
            proposal = in_terms_of(state.model, proposal)
            fact = state.for_whole_model(proposal)
            return None if fact is None else self._entry_for(rule, state, fact, round)
        except Objection as objection:
            if isinstance(objection, Undefined) and self._may_divide_by_zero(state):
                return None
            if rule in self._trusted and self._fails_only_at_own_prime(state, proposal):
                raise cancelling_values(f"the model's numbers cancel modulo {PRIME}") from None
            raise unsound_rule(rule, state, proposal, objection, self._run) from None

    def _entry_for(self, rule: Criterion, state: MutableState, fact: Fact, round: int) -> Entry | None:
        ledger, settings = self._run.ledger, self._run.settings
        earlier = ledger.best_on_subject(fact, state.place)
        premises = self.point_tests.test(fact, earlier)
        if earlier and not ledger.improves_on(earlier, fact, proved=True):
            return None
        self.test_count(rule, fact)
        relied_on = self._run_own_check(rule, state, fact)
        proved, prover = rule.proves and not fact.conjectured, None
        if not proved and settings.wants_proofs and ledger.are_proved(premises):
            prover = self._try_provers(fact)
        for used in (*fact.uses, *relied_on):
            premises.add(premise_number(self._run, used, state.place))
        proved = (proved or prover is not None) and ledger.are_proved(premises)
        if not proved and settings.proved_only:
            return None
        if earlier and not ledger.improves_on(earlier, fact, proved):
            return None
        view, view_nodes = state.place
        return Entry(
            number=len(ledger.entries),
            round=round,
            fact=fact,
            criterion=rule.name,
            cite=rule.cite,
            package=rule.package,
            version=rule.version,
            premises=tuple(sorted(premises)),
            proved=proved,
            view=view,
            view_nodes=view_nodes,
            proved_by=prover if proved else None,
        )

    def _fails_only_at_own_prime(self, state: MutableState, proposal: Fact) -> bool:
        """Whether the tests at a point refute the fact modulo the referee's prime, and not modulo PRIME."""
        passes = []
        for tests in (PointTests(self._run, at_fixed_prime=True), self.point_tests):
            try:
                tests.test(state.for_whole_model(proposal) or proposal, None)
                passes.append(True)
            except Objection:
                passes.append(False)
        return passes == [True, False]

    def _may_divide_by_zero(self, state: MutableState) -> bool:
        """Whether a sound formula can be undefined here through no fault of its rule."""
        has_values = any(value is not None for value in self._run.settings.known.values())
        return has_values or state.view is not None or not self._run.model.is_mixed_graph

    def _run_own_check(self, rule: Criterion, state: MutableState, fact: Fact) -> list[Reference | Fact]:
        """The premises on which the rule's check accepts the fact."""
        try:
            relied_on = state.run_check(rule.check, fact)
        except Exception as error:
            raise rule_failure(rule, error, self._run.model) from error
        if relied_on is None:
            raise Objection("its witness fails the rule's own check")
        return relied_on

    def prover_of(self, fact: Fact, name: str | None = None) -> str | None:
        """The name of a prover that proves the fact, if any does. With `name`, only that one is asked."""
        if isinstance(fact, ParameterFact) and _is_shown_by_formulas(fact):
            for prover in self._provers:
                if name in (None, prover.name) and prover.prove(self._whole, fact):
                    return prover.name
        return None

    def _try_provers(self, fact: Fact) -> str | None:
        """`prover_of`, but it gives up on a witness after a few failures: its facts are all about as hard."""
        if not isinstance(fact, ParameterFact) or not _is_shown_by_formulas(fact):
            return None
        _, failures = self._failed_proofs.get(id(fact.witness), (None, 0))
        if failures >= _MOST_FAILED_PROOFS:
            for prover in self._provers:
                for budget in prover.budgets:
                    self._whole.cut_short(budget, [fact.parameter])
            return None
        name = self.prover_of(fact)
        if name is None and isinstance(fact.witness, Witness):
            self._failed_proofs[id(fact.witness)] = fact.witness, failures + 1
        return name

    def test_count(self, rule: Criterion, fact: Fact) -> None:
        """Raise an Objection if a rule that is not trusted claims a count that the auditors refute."""
        if rule in self._trusted or not isinstance(fact, Identified | Finite):
            return
        if fact.count is None or _is_shown_by_formulas(fact):
            return
        self._count_independently()
        count = self._counts.get(fact.parameter, fact.count)
        if count != fact.count:
            solutions = "1 solution" if count == 1 else f"{count} solutions"
            raise Objection(f"an independent count shows that it has {solutions}")
        if isinstance(fact, Finite) and fact.up_to_sign and self._square_count(fact.parameter) != 1:
            raise Objection("an independent count shows that its two values are not each other's negative")

    def _count_independently(self) -> None:
        """Ask the auditors. They use other points, and only those entries that formulas confirm."""
        run, confirmed = self._run, Ledger()
        numbers: set[int] = set()
        for entry in run.ledger:
            if entry.assumed or (entry.formula is not None and numbers.issuperset(entry.premises)):
                numbers.add(entry.number)
                confirmed.append(entry)
        if len(confirmed) > self._formulas_when_counted:
            self._formulas_when_counted = len(confirmed)
            state = MutableState(run.model, run.settings._replace(seed=~run.settings.seed), confirmed)
            state.update()
            self._confirmed = state
            for auditor in self._auditors:
                self._counts.update(auditor.count(state))

    def _square_count(self, parameter: Parameter) -> int:
        """How many values the auditors find for the square, or 1 if they cannot count them."""
        if parameter not in self._square_counts and self._confirmed:
            for auditor in self._auditors:
                if auditor.count_squares:
                    self._square_counts.update(auditor.count_squares(self._confirmed))
        return self._square_counts.setdefault(parameter, 1)


def _is_shown_by_formulas(fact: ParameterFact) -> bool:
    """Whether the fact follows from its formulas alone. A polynomial bounds a count, but does not give it."""
    return bool(fact.formulas) and not (isinstance(fact, Finite) and fact.solutions)
