"""From a proposal to an entry: past the referee, the rule's own check, and the examiners."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from trekid._engine.blame import failure, unsound
from trekid._engine.criterion import Criterion
from trekid._engine.examiners import Auditor, Prover
from trekid._engine.facts import Fact, Finite, Identified, ParameterFact, Witness
from trekid._engine.ledger import Entry, Ledger
from trekid._engine.plugin_names import HOME
from trekid._engine.referee import Objection, Referee, Undefined, in_terms_of
from trekid._engine.state import Stage
from trekid._formulas.formula import Formula
from trekid._graphs.parameters import Parameter, Reference

_MOST_FAILED_PROOFS = 2


def _is_provable(fact: ParameterFact) -> bool:
    """A polynomial alone does not prove a count."""
    return bool(fact.formulas) and not (isinstance(fact, Finite) and fact.solutions)


class Judge:
    """`whole` is the state of the whole model, where provers work."""

    def __init__(self, referee: Referee, whole: Stage, examiners: Sequence[Prover | Auditor]) -> None:
        self.referee, self._whole, self._examiners = referee, whole, examiners
        self._failures: dict[int, tuple[Witness, int]] = {}
        self._counted_by = -1
        self._counts: dict[Parameter, int] = {}

    def entry_for(
        self, rule: Criterion, state: Stage, proposal: Fact, round: int, rewritten: dict[Formula, Formula]
    ) -> Entry | None:
        """None if the fact adds nothing. Raises UnsoundRule if it is false."""
        referee, ledger, place = self.referee, self.referee.ledger, state.place
        try:
            proposal = in_terms_of(state.model, proposal)
            if (fact := state.carried(proposal, rewritten)) is None:
                return None
            rival = ledger.rival(fact, place)
            premises = referee.examine(fact, rival)
            if rival and not ledger.is_news(fact, True, rival):
                return None
            if rule.package != HOME:
                self.audit(rule, fact)
            proved, prover = rule.proves and not fact.conjectured, None
            used = self._checked(rule, state, fact)
            if not proved and referee.settings.effort == "proofs" and self._are_proved(premises):
                prover = self._seek_prover(fact)
            for premise in (*fact.uses, *used):
                premises.add(referee.premise(premise, place))
        except Objection as objection:
            if isinstance(objection, Undefined) and self._is_special(state):
                return None
            raise unsound(rule, state, proposal, objection, referee.model, ledger) from None
        proved = (proved or prover is not None) and self._are_proved(premises)
        if not proved and (referee.settings.proved_only or not ledger.is_news(fact, False, rival)):
            return None
        return Entry(
            len(ledger.entries),
            round,
            fact,
            rule.name,
            rule.cite,
            rule.package,
            rule.version,
            tuple(sorted(premises)) if premises else (),
            proved,
            place[0],
            place[1],
            prover if proved else None,
        )

    def _are_proved(self, premises: set[int]) -> bool:
        return premises.isdisjoint(self.referee.ledger.unproved)

    def _seek_prover(self, fact: Fact) -> str | None:
        """Facts with one witness are about as hard to prove, so after a few failures the rest are spared."""
        if not isinstance(fact, ParameterFact) or not _is_provable(fact):
            return None
        _, failures = self._failures.get(id(fact.witness), (None, 0))
        if failures < _MOST_FAILED_PROOFS:
            if (prover := self.prover_of(fact)) is None and type(fact.witness) is Witness:
                self._failures[id(fact.witness)] = fact.witness, failures + 1
            return prover
        for budget in (
            b for examiner in self._examiners if isinstance(examiner, Prover) for b in examiner.budgets
        ):
            self._whole.cut_short(budget, [fact.parameter])
        return None

    def prover_of(self, fact: Fact, name: str | None = None) -> str | None:
        """The prover that proves all that the fact says."""
        if not isinstance(fact, ParameterFact) or not _is_provable(fact):
            return None
        provers = (p for p in self._examiners if isinstance(p, Prover) and name in (None, p.name))
        return next((prover.name for prover in provers if prover.prove(self._whole, fact)), None)

    def audit(self, rule: Criterion, fact: Fact) -> None:
        """Hold an outside rule's count against an independent one, unless a formula shows it."""
        is_count = (isinstance(fact, Identified) and fact.formula is None) or (
            isinstance(fact, Finite) and fact.solutions
        )
        if is_count and rule.package != HOME and isinstance(fact, ParameterFact):
            count = self._independent_counts().get(fact.parameter, fact.count)
            if count != fact.count:
                raise Objection(
                    f"an independent count shows that it has {count} solution{'s' * (count != 1)}"
                )

    def _independent_counts(self) -> Mapping[Parameter, int]:
        """Counted at other points, from only what formulas have shown."""
        referee, shown = self.referee, Ledger()
        explicit: set[int] = set()
        for entry in referee.ledger:
            if entry.assumed or (entry.formula is not None and explicit.issuperset(entry.premises)):
                explicit.add(entry.number)
                shown.append(entry)
        if len(shown) > self._counted_by:
            state = Stage(referee.model, referee.settings._replace(seed=~referee.settings.seed), shown)
            state.catch_up()
            self._counted_by = len(shown)
            for auditor in (examiner for examiner in self._examiners if isinstance(examiner, Auditor)):
                self._counts.update(auditor.count(state))
        return self._counts

    def _checked(self, rule: Criterion, state: Stage, fact: Fact) -> list[Reference | Fact]:
        """What the rule's own check relies on."""
        try:
            relied_on = [] if rule.check is None else state.passes(rule.check, fact)
        except Exception as error:
            raise failure(rule, error, self.referee.model) from error
        if relied_on is None:
            raise Objection("its witness fails the rule's own check")
        return relied_on

    def _is_special(self, state: Stage) -> bool:
        """Whether a sound formula can be undefined here through no fault of its rule."""
        has_values = any(value is not None for value in self.referee.settings.known.values())
        return has_values or state.view is not None or not self.referee.model.is_mixed_graph
