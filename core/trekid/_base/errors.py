"""Every error that trekid raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable, Mapping


class TrekidError(Exception):
    """The base of all trekid's errors."""


class ModelError(TrekidError):
    """Bad input: a model, a data file or an option."""

    def __init__(self, problem: str, *, line: int | None = None, column: int | None = None) -> None:
        self.problem, self.line, self.column = problem, line, column
        place = f"line {line}" + (f", column {column}" if column else "")
        super().__init__(f"{place}: {problem}" if line else problem)


class UnknownName(ModelError, KeyError):
    """A lookup of a variable or parameter that the model does not have."""

    def __str__(self) -> str:
        return self.problem


class PluginError(TrekidError):
    """A plugin cannot be loaded, or raised."""


class UnsoundRule(TrekidError):
    """A rule claimed something false, or something that its own check rejects. `fact` is the claim."""

    fact: object = None


class Contradiction(UnsoundRule):
    """Two facts cannot both hold."""


class VerificationError(TrekidError):
    """A stored result does not hold up. `entry` is the first ledger entry at fault, if any."""

    def __init__(self, problem: str, entry: int | None = None) -> None:
        self.entry = entry
        super().__init__(problem if entry is None else f"entry {entry}: {problem}")


class DegenerateCovariance(TrekidError):
    """Some formulas have no value at this covariance matrix. `solved` holds the others."""

    def __init__(
        self, problem: str, solved: Mapping[tuple[str | int, str | int], float] | None = None
    ) -> None:
        self.solved = dict(solved or {})
        super().__init__(problem)


class MissingExtra(TrekidError):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(
            f'{purpose} needs the "{extra}" extra. In a checkout of trekid, run: pip install ".[{extra}]"'
        )


def unknown(what: str, name: object, choices: Iterable[object]) -> UnknownName:
    """An error for a name that is not among the choices, with the likely fix."""
    import difflib

    names = [str(choice) for choice in choices]
    close = difflib.get_close_matches(str(name)[:200], names, n=1)
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    fix = f"Did you mean {close[0]!r}?" if close else f"The choices are: {listed or 'none'}."
    return UnknownName(f"unknown {what} {str(name)!r}. {fix}")
