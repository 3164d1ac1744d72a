"""What the test of a rule found."""

from __future__ import annotations

import shlex

import attrs

from trekid import Model, Parameter
from trekid.toolkit import printable

_OWN_KIND = "they are of a kind of its own, whose meaning the tester does not know"
_OPENINGS = {"unsound": "is unsound", "raised": "failed", "hung": "hangs"}


@attrs.define
class CheckReport:
    """`outcome` is "passed", "unsound", "raised", "hung", "never fired" or "not judged".

    Counts are of directed edges, on the `measured` graphs. `counterexample` is None unless a model showed
    a fault. Then `text` is that model as `trekid.read` takes it, and `replay` has the command's options.
    """

    rule: str
    baseline: tuple[str, ...]
    graphs: int = 0
    identifiable: int = 0
    reached: int = 0
    other_claims: int = 0
    by_baseline: int = 0
    added: int = 0
    misses: list[tuple[Model, Parameter]] = attrs.Factory(list)
    counterexample: Model | None = None
    problem: str = ""
    replay: str = ""
    outcome: str = "passed"
    text: str = ""
    witness: str = ""
    truth: str = ""
    measured: int = 0
    claims: int = 0
    damaged: int = 0
    damaged_accepted: int = 0
    too_slow: int = 0
    unjudged: int = 0

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    def _fault(self) -> list[str]:
        lines = f"{self.rule} {_OPENINGS[self.outcome]}: {self.problem}".split("\n")
        lines.append(f"{'Counterexample' if self.outcome == 'unsound' else 'On'}: {self.text}")
        if self.witness:
            lines.append(f"Its witness: {self.witness}")
        if self.truth:
            lines.append(f"The truth: {self.truth}")
        lines.append(f"To see it: trekid identify {shlex.quote(self.text)} {self.replay}".rstrip())
        return lines

    def _on_its_check(self) -> list[str]:
        if not self.damaged:
            return []
        if self.damaged_accepted == self.damaged:
            return ["Warning: its check accepts every damaged witness that was tried, so it proves nothing."]
        if self.damaged_accepted:
            share = f"{self.damaged_accepted / self.damaged:.0%}"
            return [f"Its check accepts {share} of the damaged witnesses. Some may be valid by chance."]
        return ["Its check rejects every damaged witness that was tried."]

    def _success(self) -> list[str]:
        lines = [f"{self.rule} passed: no false claim on {self.graphs:,} graphs."]
        if self.unjudged:
            lines.append(f"{self.unjudged:,} of its {self.claims:,} facts could not be judged: {_OWN_KIND}.")
        if self.too_slow:
            lines.append(f"The time limit stopped other rules on {self.too_slow:,} of them.")
        lines += self._on_its_check()
        share = f" ({self.reached / self.identifiable:.1%})" if self.identifiable else ""
        others = f", and makes {self.other_claims:,} other claims" if self.other_claims else ""
        lines.append(
            f"On {self.measured:,} small graphs, alone it identifies {self.reached:,} of "
            f"{self.identifiable:,} identifiable edges{share}{others}."
        )
        if self.baseline:
            lines.append(f"It adds {self.added:,} to the {self.by_baseline:,} of {', '.join(self.baseline)}.")
        if self.misses:
            lines.append("The smallest graphs that it misses:")
            lines += [f"  {edge} in {model.graph}" for model, edge in self.misses]
        return lines

    def __str__(self) -> str:
        if self.outcome == "never fired":
            return printable(f"{self.rule} has not passed: it never fired, on {self.graphs:,} graphs.")
        if self.outcome == "not judged":
            return printable(f"{self.rule} has not passed. Its facts could not be judged: {_OWN_KIND}.")
        return "\n".join(map(printable, self._success() if self.passed else self._fault()))
