"""Formulas as MathML, which browsers typeset with no script or font to load."""

from collections.abc import Mapping
from html import escape
from typing import ClassVar

from trekid.toolkit import Label, Printer, printable


def _fenced(inside: str, brackets: str = "()", stretchy: str = "false") -> str:
    left, right = (f'<mo stretchy="{stretchy}">{bracket}</mo>' for bracket in brackets)
    return f"<mrow>{left}{inside}{right}</mrow>"


def _indexed(letter: str, between: str) -> str:
    return f'<msub><mi>{letter}</mi><mrow>{{}}<mo stretchy="false">{between}</mo>{{}}</mrow></msub>'


_SIGMA = '<mi mathvariant="normal">Σ</mi>'
_SEMICOLON = '<mo>;</mo><mspace width="0.3em"/>'


class MathPrinter(Printer):
    templates: ClassVar[Mapping[str, str]] = {
        "number": "<mn>{}</mn>",
        "directed": _indexed("λ", "→"),
        "covariance": _indexed("ω", ","),
        "total_effect": _indexed("τ", ","),
        "intercept": "<msub><mi>α</mi>{}</msub>",
        "numbered": "<msub><mi>X</mi>{}</msub>",
        "var": "<mi>var</mi>" + _fenced("{}"),
        "base": "<mrow>{}</mrow>",
        "cov": "<mi>cov</mi>" + _fenced("{}<mo>,</mo>{}"),
        "block": _SIGMA + _fenced("{}" + _SEMICOLON + "{}", "[]"),
        **dict.fromkeys(("view_cov", "view_block"), "{2}" + _fenced("{0}" + _SEMICOLON + "{1}", "[]")),
        "rebuilt": "<mi>rebuilt</mi>"
        + _fenced("<mtext>order&#160;</mtext>{}" + _SEMICOLON + "<mtext>keep&#160;</mtext>{}"),
        "plus": "<mo>+</mo>",
        "minus": "<mo>−</mo>",
        "negative": "<mrow><mo>−</mo>{}</mrow>",
        "product": "{}<mo>·</mo>{}",
        "quotient": "<mfrac><mrow>{}</mrow><mrow>{}</mrow></mfrac>",
        "power": "<msup>{}<mn>{}</mn></msup>",
        "function": "<mi>{}</mi>" + _fenced("{}"),
        "brackets": _fenced("{}", stretchy="true"),
        # A border stands in for tall brackets, which stretch only where a math font is installed.
        "matrix": '<mtable class="matrix">{}</mtable>',
        "row": "<mtr>{}</mtr>",
        "rows": "",
        "entry": "<mtd>{}</mtd>",
        "entries": "",
        "det": '<mi>det</mi><mspace width="0.2em"/>{}',
        "solve": '<msup><mrow>{}</mrow><mn>−1</mn></msup><mspace width="0.2em"/>{}',
        "item": "<msub>" + _fenced("{}", stretchy="true") + "<mn>{}</mn></msub>",
        "comma": "<mo>,</mo>",
        "name": "<msub><mi>t</mi><mn>{}</mn></msub>",
        "view_name": "<msub>" + _SIGMA + "<mn>{}</mn></msub>",
    }

    def name(self, label: Label) -> str:
        return f"<mtext>{escape(printable(label))}</mtext>"
