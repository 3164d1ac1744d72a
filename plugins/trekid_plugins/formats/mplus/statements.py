"""The statements of a MODEL command, as mentions of single parameters."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from trekid import ModelError
from trekid.toolkit import Reading, exact
from trekid_plugins.common.wording import counted
from trekid_plugins.formats.mplus.commands import Statement
from trekid_plugins.formats.mplus.lists import NAME, Names, new_names

_KEYWORD = re.compile(r"(?i)(?<![\w$])(by|on|with|pon|pwith)(?![\w$])|\|")
_OPERATORS = {"by": "=~", "on": "~", "with": "~~", "pon": "~", "pwith": "~~"}
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<first>{NAME})(?:\$(?P<cut>[0-9]{{1,2}}))?(?:\s*-\s*(?P<last>{NAME})(?:\$(?P<last_cut>[0-9]{{1,2}}))?)?"
    rf"(?:\s*(?P<mark>[@*])[ \t]*(?P<value>{_NUMBER})?)?|\((?P<labels>[^()]*)\)|(?P<other>[^ \t,])"
)
_NOT_MODELLED = {
    r"(?i)\bxwith\b": "interactions of latent variables (XWITH)",
    r"\(\s*\*": "exploratory factors (ESEM)",
    r"(?is)\A[^|]*+\|.*\b(?:on|pon|by|at)\b": "random slopes",
    r"&": "lagged variables (&)",
    r"\^": "regressions among residuals (^)",
    r"#": "classes and categories (#)",
}


class Mention(NamedTuple):
    """A parameter, with lavaan's operator. `mark` is "@" with a `value`, "*" or ""."""

    left: str
    operator: str
    right: str
    line: int
    mark: str = ""
    value: Fraction | None = None
    label: str = ""


class Growth(NamedTuple):
    """A statement with |: the intercept factor and the slopes, and the outcomes in order."""

    factors: list[str]
    outcomes: list[str]


class _Item(NamedTuple):
    """One variable of a statement. `bracket` is the one that it stands in; `cut` is the 2 of u$2."""

    name: str
    cut: str
    bracket: str
    mark: str
    value: Fraction | None


class _Run(NamedTuple):
    """Lists of variables on one line, and the labels that follow them."""

    lists: list[list[_Item]]
    labels: list[str]


def refuse_what_is_not_modelled(statement: Statement) -> None:
    for pattern, what in _NOT_MODELLED.items():
        if re.search(pattern, statement.text[:100_000]):
            raise statement.error(f"{what} are not modelled")


def defined_latents(statement: Statement, reading: Reading) -> list[str]:
    keyword = _KEYWORD.search(statement.text)
    if keyword is None or keyword[0].lower() not in ("by", "|"):
        return []
    return new_names(statement._replace(text=statement.text[: keyword.start()]), reading)


class Section:
    """The statements for one level, of all groups or of one. A later mention replaces an earlier one."""

    def __init__(self, observed: Names, latent: Names, reading: Reading) -> None:
        self._observed, self._latent, self._reading = observed, latent, reading
        self.mentions: list[Mention] = []
        self.growths: list[Growth] = []
        self.factors: dict[str, None] = {}

    def add(self, statement: Statement) -> None:
        keyword = _KEYWORD.search(statement.text)
        if keyword is None:
            for run in self._runs(statement):
                self._label(
                    [[self._single(item, statement) for item in items] for items in run.lists], run, statement
                )
            return
        word = keyword[0].lower()
        lefts = self._left_side(statement._replace(text=statement.text[: keyword.start()]))
        runs = list(self._runs(statement._replace(text=statement.text[keyword.end() :])))
        items = [item for run in runs for items in run.lists for item in items]
        if any(item.bracket or item.cut for item in items) or (not items and word != "by"):
            raise statement.error(f"only variables may follow {word.upper()}, and at least one")
        self._reading.require("edges", len(self.mentions) + len(lefts) * len(items), statement.line)
        if word in ("by", "|"):
            self.factors.update(dict.fromkeys(lefts))
        if word == "|":
            self._growth(lefts, runs, statement)
            return
        if word[0] == "p" and len(lefts) != len(items):
            raise statement.error(f"{word.upper()} needs as many variables on its left as on its right")
        partners = iter(lefts)
        for run in runs:
            lists = []
            for items in run.lists:
                pairs = (
                    [(next(partners), item) for item in items] if word[0] == "p" else product(lefts, items)
                )
                lists.append(
                    [
                        Mention(left, _OPERATORS[word], item.name, statement.line, item.mark, item.value)
                        for left, item in pairs
                    ]
                )
            self._label(_without_repeats(lists) if word == "with" else lists, run, statement, lefts)

    def _left_side(self, side: Statement) -> list[str]:
        runs = list(self._runs(side))
        items = [item for run in runs for items in run.lists for item in items]
        if not items or any(run.labels for run in runs) or any(i.mark or i.bracket or i.cut for i in items):
            raise side.error("only variables may stand before BY, ON, WITH or |: is a semicolon missing?")
        return [item.name for item in items]

    def _runs(self, side: Statement) -> Iterator[_Run]:
        lists: list[list[_Item]] = []
        earlier: list[list[_Item]] = []
        bracket, count = "", 0
        for token in _TOKEN.finditer(side.text):
            if token["first"]:
                if _KEYWORD.fullmatch(token["first"]):
                    raise side.error(
                        f"the statement has a second keyword, {token['first']}: is a semicolon missing?"
                    )
                lists.append(self._items(token, bracket, side))
                self._reading.require("edges", count := count + len(lists[-1]), side.line)
            elif token["labels"] is not None:
                labels = new_names(side._replace(text=token["labels"]), self._reading, r"\w+")
                if not (lists or earlier) or not labels:
                    raise side.error(f"the label ({token['labels'][:30]}) follows no parameter")
                if lists and earlier:
                    yield _Run(earlier, [])
                yield _Run(lists or earlier, labels)
                lists, earlier = [], []
            elif token["other"] == "\n":
                if lists:  # a label holds for its own line, or for the one above if it stands alone
                    yield _Run(earlier, [])
                    lists, earlier = [], lists
            elif bracket + token["other"] in ("[", "{", "[]", "{}"):
                bracket = "" if bracket else token["other"]
            else:
                raise side.error(f"unexpected {token['other']!r}")
        if bracket:
            raise side.error(f"a {bracket} is never closed")
        yield _Run(earlier + lists, [])

    def _items(self, token: re.Match[str], bracket: str, side: Statement) -> list[_Item]:
        first, last, cut = token["first"], token["last"] or "", token["cut"] or ""
        names = (self._latent if first in self._latent else self._observed).between(first, last, side)
        if token["mark"] == "@" and not token["value"]:
            raise side.error(f"write the value that {first}@ is fixed at")
        try:
            value = exact(token["value"]) if token["mark"] == "@" else None
        except ModelError:
            raise side.error(f"the number {token['value'][:20]} is out of range") from None
        cuts = [cut]
        if last and (token["last_cut"] or "") != cut:
            if len(names) > 1 or not cut or int(token["last_cut"] or 0) < int(cut):
                raise side.error(f"a list of thresholds is u1$1-u4$1 or u1$1-u1$3, not {token[0][:40]}")
            cuts = list(map(str, range(int(cut), int(token["last_cut"]) + 1)))
        return [_Item(name, number, bracket, token["mark"] or "", value) for name in names for number in cuts]

    def _single(self, item: _Item, statement: Statement) -> Mention:
        """A variance, a [mean], a [threshold$1] or a {scale}."""
        if item.cut and (item.bracket != "[" or not int(item.cut)):
            raise statement.error(f"a threshold is written [{item.name}$1], [{item.name}$2] and so on")
        operator, right = {"": ("~~", item.name), "{": ("~*~", item.name), "[": ("~1", "")}[item.bracket]
        if item.cut:
            operator, right = "|", f"t{int(item.cut)}"
        return Mention(item.name, operator, right, statement.line, item.mark, item.value)

    def _label(
        self, lists: list[list[Mention]], run: _Run, statement: Statement, lefts: Sequence[str] = ()
    ) -> None:
        """One label ties all on its line. Several go to those parameters in turn, or to the last list."""
        mentions, labels = [mention for mentions in lists for mention in mentions], run.labels
        if len(labels) == len(mentions) and len(lefts) > 1:
            position = {left: number for number, left in enumerate(lefts)}
            mentions.sort(key=lambda mention: position[mention.left])
        elif len(labels) == 1:
            labels = labels * len(mentions)
        elif labels and len(labels) not in (len(mentions), len(lists[-1])):
            raise statement.error(f"there are {len(labels)} labels for {counted(len(mentions), 'parameter')}")
        labels = [""] * (len(mentions) - len(labels)) + labels
        self.mentions += [
            mention._replace(label=label) for mention, label in zip(mentions, labels, strict=True)
        ]
        self._reading.require("edges", len(self.mentions), statement.line)

    def _growth(self, factors: list[str], runs: list[_Run], statement: Statement) -> None:
        items = [item for run in runs for items in run.lists for item in items]
        if len(items) == 1 and not items[0].mark:
            raise statement.error("random variances and random slopes are not modelled")
        if len(factors) > 2 and any(item.value is None for item in items):
            raise statement.error("a curved growth model with free time scores is not modelled")
        self.growths.append(Growth(factors, [item.name for item in items]))
        for power, factor in enumerate(factors):
            for run in runs:
                lists = [
                    [_loading(factor, item, power, statement.line) for item in items] for items in run.lists
                ]
                self._label(lists, run if power == 1 else run._replace(labels=[]), statement)


def _loading(factor: str, item: _Item, power: int, line: int) -> Mention:
    """A growth factor's loadings are the time scores to its power."""
    if power and item.value is None:
        return Mention(factor, "=~", item.name, line, "*")
    return Mention(factor, "=~", item.name, line, "@", Fraction(item.value or 0) ** power)


def _without_repeats(lists: list[list[Mention]]) -> list[list[Mention]]:
    """y1-y3 WITH y1-y3 means each pair once, and no variance."""
    seen: set[frozenset[str]] = set()
    kept: list[list[Mention]] = []
    for mentions in lists:
        kept.append([])
        for mention in mentions:
            pair = frozenset((mention.left, mention.right))
            if len(pair) == 2 and pair not in seen:
                seen.add(pair)
                kept[-1].append(mention)
    return kept
