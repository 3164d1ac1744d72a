"""Formulas and text in LaTeX."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from trekid import Status, Verdict
from trekid.toolkit import Label, Printer, printable

_LATEX_ESCAPES = {
    **{ord(character): "\\" + character for character in "&%$#_{}"},
    **{
        ord(character): f"\\{command}{{}}"
        for character, command in {
            "\\": "textbackslash",
            "~": "textasciitilde",
            "^": "textasciicircum",
            "<": "textless",
            ">": "textgreater",
            "|": "textbar",
            '"': "textquotedbl",
        }.items()
    },
    **{
        ord(character): f"\\ensuremath{{{math}}}"
        for character, math in {
            "Σ": r"\Sigma",
            "Λ": r"\Lambda",
            "Ω": r"\Omega",
            "λ": r"\lambda",
            "ω": r"\omega",
            "α": r"\alpha",
            "χ": r"\chi",
            "−": "-",
            "ᵀ": r"^\top",
            "∞": r"\infty",
            "→": r"\to",
            "←": r"\leftarrow",
            "↔": r"\leftrightarrow",
        }.items()
    },
    ord("["): "{[}",
    ord("]"): "{]}",
}


def latex_text(text: object) -> str:
    """Any text, safe for LaTeX's text mode."""
    return printable(text).translate(_LATEX_ESCAPES)


class LatexPrinter(Printer):
    templates: ClassVar[Mapping[str, str]] = {
        "number": "{}",
        "directed": r"\lambda_{{{} \to {}}}",
        "covariance": r"\omega_{{{}, {}}}",
        "total_effect": r"\tau_{{{}, {}}}",
        "intercept": r"\alpha_{{{}}}",
        "semi_direct": r"\bar\lambda_{{{}, {}}}",
        "numbered": "X_{{{}}}",
        "var": r"\operatorname{{var}}({})",
        "base": "{{{}}}",
        "cov": r"\operatorname{{cov}}({}, {})",
        "block": r"\Sigma[{};\, {}]",
        "view_cov": r"{2}[{0};\, {1}]",
        "view_block": r"{2}[{0};\, {1}]",
        "rebuilt": r"\operatorname{{rebuilt}}(\text{{order }} {};\, \text{{keep }} {})",
        "plus": " + ",
        "minus": " - ",
        "negative": "-{}",
        "product": r"{} \cdot {}",
        "quotient": r"\frac{{{}}}{{{}}}",
        "power": "{}^{{{}}}",
        "function": r"\operatorname{{{}}}({})",
        "brackets": r"\left({}\right)",
        "matrix": r"\left(\begin{{matrix}} {} \end{{matrix}}\right)",
        "row": "{}",
        "rows": r" \\ ",
        "entry": "{}",
        "entries": " & ",
        "det": r"\det {}",
        "solve": r"{}^{{-1}}\, {}",
        "item": r"\left({}\right)_{{{}}}",
        "comma": ", ",
        "semicolon": r";\quad ",
        "name": "t_{{{}}}",
        "view_name": r"\Sigma_{{{}}}",
        "equals": "{} = {}",
        "where": r"{}, \quad\text{{where }} {}",
    }

    def name(self, label: Label) -> str:
        text = str(label)
        is_symbol = text.isascii() and (text.isdigit() or (len(text) == 1 and text.isalpha()))
        return text if is_symbol else rf"\text{{{latex_text(text)}}}"


def verdict_latex(verdict: Verdict) -> str:
    """The parameter, its formula and its verdict, as a notebook shows them."""
    printer, words = LatexPrinter(), [str(verdict.status)]
    if verdict.status is Status.FINITE and verdict.solutions:
        words.append(f"{verdict.solutions} solutions")
    if verdict.entry:
        words.append(f"by {verdict.criterion}")
        if not verdict.proved:
            words.append("probabilistic")
    value = f" = {printer.print(verdict.formula)}" if verdict.formula else ""
    remark = latex_text(f"({', '.join(words)})")
    return rf"$${printer.parameter(verdict.parameter)}{value} \quad \text{{{remark}}}$$"
