"""A derivation as steps that any report can lay out, in the user's own notation."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from trekid import Entry, Formula, Infinite, Parameter, PluginError, Result, Status, solved
from trekid.toolkit import Line, number, printable
from trekid_plugins.common.expansion import expanded
from trekid_plugins.common.formula_size import LARGEST_SHOWN, size_of
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.squares import square_from
from trekid_plugins.common.wording import listed
from trekid_plugins.reports.user_terms import UserLatex, UserTerms, UserText
from trekid_plugins.reports.witnesses import witness_facts

_VIEWS = {
    "two-step": "The measured latent variables count as observed here. Their covariances are those of their "
    "indicators, less those of the indicators' errors, over their loadings; the equations have these "
    "written out.",
    "projection": "Latent variables count as part of the errors here, and no fixed value or "
    "constraint is used.",
    "raw-moments": "Intercepts count as effects of the constant 1 here, so mean(a * b) takes the "
    "place of a covariance.",
    "latent-subgraph": "Each variable stands for what is left of it once the effects of its observed "
    "causes are "
    "subtracted. cov* is the covariance of those.",
}
_LEGEND = {
    "block": "Σ[a, b; c, d] is the matrix of the covariances of a and b with c and d.",
    "solve": "solve(A, b)[k] is the k-th unknown x in the linear equations A x = b.",
}
Printing = TypeVar("Printing", bound=UserTerms)


class Text(NamedTuple):
    text: str
    is_equation: bool = False


class Step(NamedTuple):
    """`account` is the rule's explanation.

    `facts` has the witness of a rule that has none, and the premises.
    """

    number: int
    parameter: Parameter | None
    claim: str
    source: str
    account: list[Text]
    facts: list[tuple[str, str]]
    formulas: Sequence[Formula]  # one, or a polynomial's coefficients


def _view_sentences(entry: Entry, lines: list[Line], name: UserText) -> Iterator[str]:
    views = (entry.view or "").split("+")
    yield from (_VIEWS[view] for view in views if view in _VIEWS)
    formulas = [*entry.fact.formulas, *(side for line in lines if isinstance(line, tuple) for side in line)]
    rebuilt = next((n for formula in formulas for n in formula.walk() if n.op == "rebuilt"), None)
    if rebuilt:
        order, kept = (", ".join(map(name, side)) for side in rebuilt.sides)
        yield (
            f"First set the rest of the model aside. In the order {order}, regress each of {kept} on the "
            f"variables "
            "before it. Keep those regressions, and make the other variables independent with variance 1. "
            "cov* "
            "and Σ* are the covariances that result, and the equations that were kept are the model for them."
        )
    elif entry.view and not _VIEWS.keys() >= set(views):
        yield f"Only the part of the model on {', '.join(map(name, entry.view_nodes))} is used."


class Derivations:
    """The steps of one result."""

    def __init__(self, result: Result) -> None:
        self._result, self._model, self._notation = result, result.model, Notation(result.model)

    def title(self, parameter: Parameter) -> str:
        label = self._model.labels.get(parameter)
        return self._notation(parameter) + (f" ({label})" if label else "")

    def claim(self, entry: Entry) -> str:
        if entry.parameter is None:
            return str(entry.fact)
        said = (
            f" is {entry.criterion}" if entry.assumed else str(entry.fact).removeprefix(str(entry.parameter))
        )
        return self.title(entry.parameter) + said

    def printer(
        self, kind: type[Printing], parameter: Parameter | None, formulas: Sequence[Formula]
    ) -> Printing:
        """Labels are not used where the parameter and one that it follows from share theirs."""
        labels, named = self._model.labels, (p for formula in formulas for p in formula.parameters())
        own = labels.get(parameter) if parameter else None
        is_shared = own is not None and any(labels.get(p) == own for p in named)
        return kind(self._model, self._notation, with_labels=not is_shared)

    def _account(self, entry: Entry) -> list[Text] | None:
        name = self.printer(UserText, entry.parameter, entry.fact.formulas)
        try:
            lines = self._result.explanation(entry, name)
        except PluginError:
            return None  # a damaged file's witness is shown as it is
        if lines is None:
            return None
        account = list(map(Text, _view_sentences(entry, lines, name)))
        for line in lines:
            if isinstance(line, str):
                account.append(Text(line))
            elif size_of(line) <= LARGEST_SHOWN:
                account.append(Text(name.equation(*line), True))
            else:
                account.append(Text("(an equation that is too long to show)", True))
        return account

    def step(self, entry: Entry) -> Step:
        result, formulas = self._result, entry.fact.formulas
        if entry.assumed:
            source = "assumed: " + ("fixed by the model" if entry.criterion == "fixed" else "given as known")
            return Step(entry.number, entry.parameter, self.claim(entry), source, [], [], formulas)
        facts = []
        if (account := self._account(entry)) is None:
            account = [Text(summary)] if (summary := result.settings.criteria.get(entry.criterion)) else []
            facts = self._by_shape(entry)
        if entry.fact.reason:
            account.append(Text(entry.fact.reason[0].upper() + entry.fact.reason[1:].rstrip(".") + "."))
        if entry.premises and not self._stands_alone(entry):
            used = ((n, result.ledger[n]) for n in entry.premises)
            facts.append(
                (
                    "uses",
                    ", ".join(
                        f"[{n}] {self._notation(e.parameter) if e.parameter else e.fact}" for n, e in used
                    ),
                )
            )
        if (size := size_of(formulas)) > LARGEST_SHOWN:
            facts.append(("formula", f"{size:,} operations, too many to show; --format json has them"))
            formulas = ()
        standing = (
            f"proved by {entry.proved_by}"
            if entry.proved_by
            else "proved"
            if entry.proved
            else "probabilistic"
        )
        view = f", in the {entry.view} view" if entry.view else ""
        source = f"by {entry.criterion}{view}" + (f": {entry.cite}" if entry.cite else "")
        return Step(
            entry.number,
            entry.parameter,
            f"{self.claim(entry)} ({standing})",
            source,
            account,
            facts,
            formulas,
        )

    def _by_shape(self, entry: Entry) -> list[tuple[str, str]]:
        facts = witness_facts(entry.witness)
        if entry.view:
            facts.insert(
                0, ("view", f"{entry.view}, on {listed(map(self._notation.node, entry.view_nodes), 40)}")
            )
        if isinstance(entry.fact, Infinite) and entry.fact.parameter in self._result:
            others = self._result[entry.fact.parameter].moves_with
            facts.append(("moves with", listed(others, 40, self._notation) or "nothing else"))
        return facts

    @staticmethod
    def _stands_alone(entry: Entry) -> bool:
        """Its one premise only holds its witness, and its explanation says all that the premise's would."""
        return entry.criterion == "circuit" and isinstance(entry.fact, Infinite)

    def steps(self, parameter: Parameter | None) -> list[Step]:
        """What one verdict rests on, or all of them, premises first."""
        result = self._result
        verdicts = result if parameter is None else [result[parameter]]
        entries = [verdict.entry for verdict in verdicts if verdict.entry]
        if len(entries) == 1 and self._stands_alone(entries[0]):
            return [self.step(entries[0])]
        entries += [entry for v in verdicts if v.polynomial and (entry := result.ledger.bound(v.parameter))]
        if parameter is None:
            entries += [entry for entry in result.ledger if entry.parameter is None]
        return list(map(self.step, result.ledger.derivation(entry.number for entry in entries)))

    def equations(self, step: Step, kind: type[UserTerms]) -> list[tuple[str, str]]:
        """The two sides of the step's formula or polynomial, and then of each part that has a name."""
        if step.parameter is None or not step.formulas:
            return []
        printer, own = self.printer(kind, step.parameter, step.formulas), solved(step.parameter)
        if len(step.formulas) == 1:
            left, right = own, step.formulas[0]
        elif square := square_from(step.formulas):
            left, right = own**2, square
        else:
            terms = [c * own**k if k > 1 else c * own if k else c for k, c in enumerate(step.formulas)]
            left, right = number(0), sum(reversed(terms[:-1]), terms[-1])
        main, named = printer.steps(right)
        return [(printer.steps(left)[0], main), *named]


def legend(steps: Sequence[Step]) -> list[str]:
    """What the notation for matrices means, if the steps use it."""
    used = {node.op for step in steps for formula in step.formulas for node in formula.walk()}
    return [sentence for op, sentence in _LEGEND.items() if op in used]


def conclusion(result: Result, parameter: Parameter) -> list[str]:
    """What a derivation leaves unsaid."""
    verdict = result[parameter]
    if verdict.status is Status.UNDECIDED:
        return [f"{Notation(result.model)(parameter)} is undecided: {verdict.reason}."]
    if verdict.up_to_sign:
        return ["The sign is a convention: estimates make each factor's first loading positive."]
    if verdict.status is Status.FINITE:
        if verdict.solutions is None:
            return [f"The solutions were not counted: {verdict.reason}."]
        doubt = (
            [f"The count is probabilistic: {verdict.reason}."]
            if verdict.reason and not verdict.proved
            else []
        )
        return [*doubt, "The count is of complex solutions; for given data some may not be real."]
    if verdict.status is Status.IDENTIFIED and verdict.formula is None and verdict.criterion != "known":
        cut = [limit for limit in result.limits if limit.parameter == parameter]
        where = f" within the budget ({cut[0].budget}={cut[0].value})" if cut else ""
        return [f"No explicit formula was found{where}; the value is computed numerically."]
    return (
        [f"The verdict is probabilistic: {verdict.reason}."] if verdict.reason and not verdict.proved else []
    )


def in_moments_alone(result: Result, parameter: Parameter, form: str) -> str:
    """The formula with each premise replaced by its own, for a "table", "markdown" or "latex"."""
    formula = expanded(result, parameter)
    if formula is None:
        return "There is no formula to expand."
    if (size := size_of([formula])) > LARGEST_SHOWN:
        return (
            f"In covariances alone the formula has {size:,} operations, more than the limit of "
            f"{LARGEST_SHOWN:,}."
        )
    notation = Notation(result.model)
    if form == "latex":
        latex = UserLatex(result.model, notation)
        return rf"\[ {latex.parameter(parameter)} = {latex.print(formula)} \]"
    text = UserText(result.model, notation)
    left = formula.parameters()
    lead = (
        f"Expanded, but for {listed(left, name=notation)}, with no formula:"
        if left
        else "In covariances alone:"
    )
    return f"{printable(lead)}\n\n    " + printable(f"{text.parameter(parameter)} = {text.print(formula)}")
