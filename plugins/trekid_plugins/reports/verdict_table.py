"""The table of verdicts, as cells of text that any report can lay out."""

from collections.abc import Callable

from trekid import Result, Verdict
from trekid.toolkit import function
from trekid_plugins.common.formula_size import LARGEST_SHOWN, size_of
from trekid_plugins.common.notation import Line, Notation
from trekid_plugins.common.squares import square_from
from trekid_plugins.common.wording import credit, outcome, remark
from trekid_plugins.reports.derivation import Derivations
from trekid_plugins.reports.user_terms import UserText


def sections(result: Result, name: Notation) -> dict[str, list[Line[Verdict]]]:
    return name.sections((verdict.parameter, verdict) for verdict in result)


def detail(verdict: Verdict, name: Notation, derivations: Derivations) -> str:
    """The formula, or what stands in its place."""
    square = square_from(verdict.polynomial or ()) if verdict.up_to_sign else None
    if (shown := verdict.formula or square) and size_of([shown]) > LARGEST_SHOWN:
        return "(see --format json)"
    if shown is None or (verdict.entry and verdict.entry.assumed):
        return remark(verdict, name)
    printer = derivations.printer(UserText, verdict.parameter, [shown])
    return f"± {printer.print(function('sqrt', square))}" if square else printer.print(shown)


def text_table(
    result: Result, shorten: Callable[[str], str] | None = str
) -> tuple[list[str], dict[str, list[list[str]]]]:
    """The column titles, and the rows under each heading.

    Groups or levels stand side by side, which leaves no room for formulas. Without `shorten` there are
    none either.
    """
    name, derivations = Notation(result.model), Derivations(result)

    def cells(verdict: Verdict | None) -> list[str]:
        if verdict is None:
            return ["", ""]
        return [
            outcome(verdict),
            credit(verdict),
            *([shorten(detail(verdict, name, derivations))] if shorten and not name.titles else ()),
        ]

    if name.titles:
        titles = [text for title in name.titles for text in (title, "")]
    else:
        titles = ["Verdict", "Criterion", "Formula"] if shorten else ["Verdict", "Criterion"]
    return ["Parameter", *titles], {
        heading: [[line.name, *(cell for verdict in line.cells for cell in cells(verdict))] for line in lines]
        for heading, lines in sections(result, name).items()
    }
