"""Making changes: the changed model, and the lines that make it in the model's own syntax."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from trekid import Constraint, Engine, MixedGraph, Model, Parameter
from trekid.toolkit import Label, decimal, intercept, quoted
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import reread
from trekid_plugins.repairs.changes import Change

_VALUES = {"fix-scale": 1, "fix-origin": 0, "drop": 0}
_HEADER = re.compile(r"(?im)(?:^|(?<=;))[ \t]*(?:group|level)[ \t]*:[^~\n;]*(?=$|;)")


class Edited(NamedTuple):
    model: Model
    lines: list[str]


def _added(model: Model, edge: Parameter) -> Model:
    graph, design = model.graph, model.design
    new, old = edge[1:] if edge.target in graph.nodes else edge[:0:-1]
    blocks = tuple(
        b._replace(variables={**b.variables, new: str(new)}) if old in b.variables else b
        for b in design.blocks
    )
    return model.replace(
        graph=MixedGraph([*graph.nodes, new], [*graph.directed, edge[1:]], graph.bidirected),
        design=design._replace(blocks=blocks),
    )


def _applied(model: Model, change: Change) -> Model:
    graph, action, parameters = model.graph, change.action, change.parameters
    if action == "measure":
        return model.replace(latent=[node for node in model.latent if node != parameters[0].source])
    if action == "add-confounder":
        measured = _added(model, parameters[0])
        wider = MixedGraph(
            measured.graph.nodes, [*measured.graph.directed, parameters[1][1:]], graph.bidirected
        )
        return _applied(measured.replace(graph=wider), Change("drop", change.like))
    if change.is_addition:
        return _added(model, parameters[0])
    if action == "tie":
        return model.replace(
            constraints=[*model.constraints, *(Constraint({a: 1, b: -1}) for a, b in pairwise(parameters))]
        )
    referred = {p for weights, _ in model.constraints + model.inequalities for p in weights}
    referred.update(p for formula in model.definitions.values() for p in formula.parameters())
    gone = {p for p in parameters if action == "drop" and p.kind != "variance"} - referred
    directed = [e for e in graph.directed if Parameter("directed", *e) not in gone]
    bidirected = [e for e in graph.bidirected if Parameter("covariance", *e) not in gone]
    return model.replace(
        graph=MixedGraph(graph.nodes, directed, bidirected),
        fixed={**model.fixed, **{p: _VALUES[action] for p in parameters if p not in gone}},
        labels={p: label for p, label in model.labels.items() if p not in gone},
        added=(),
    )


def _graph_lines(model: Model, change: Change) -> list[str]:
    """A graph's syntax can add and delete edges, and can fix nothing."""
    if change.action == "measure":
        return [f"# take the mark [latent] from {quoted(change.parameters[0].source)}"]
    if not change.is_addition and (change.action != "drop" or change.parameters[0].kind == "variance"):
        return []
    is_dot = model.origin.get("dialect") == "dot"
    edges = [
        f"{quoted(p.source)} -> {quoted(p.target)} [dir=both]"
        if is_dot and p.kind == "covariance"
        else str(p)
        for p in change.parameters
    ]
    if change.like:
        edges += _graph_lines(model, Change("drop", change.like))
    return edges if change.is_addition else [f"# delete {edge}" for edge in edges]


class _Equations:
    """Lines of lavaan, Mplus or semopy, each with the position of the block that it belongs in."""

    def __init__(self, model: Model) -> None:
        self._model, self._name = model, Notation(model)
        # With no text to read again, a change is made and confirmed in its own group alone.
        text = model.origin.get("text")
        self.has_sections = bool(_HEADER.search(text) if isinstance(text, str) else model.design.blocks)
        self.lines: dict[tuple[int, str], None] = {}
        self._labels = {*model.labels.values(), *model.definitions}

    def write(self, parameter: Parameter, modifier: object = "", name: Notation | None = None) -> None:
        name = name or self._name
        left, operator, right = name.equation(parameter)
        if not self._name.is_mplus:
            line = f"{left} {operator} {right if modifier == '' else f'{modifier}*{right}'}"
        elif isinstance(modifier, str):
            line = f"{name.spelt(left, operator, right)} ({modifier})"
        else:
            line = re.sub(r"[]}]?$", rf"@{modifier}\g<0>", name.spelt(left, operator, right), count=1)
        self._add(parameter, line, name)

    def _add(self, parameter: Parameter, line: str, name: Notation) -> None:
        self.lines[name.block(parameter) if self.has_sections else 0, line] = None

    def change(self, change: Change) -> None:
        first, name = change.parameters[0], self._name
        if change.action == "add-indicator":
            self._add(first, name.spelt(name.variable(first.source), "=~", str(first.target)), name)
        elif change.action == "add-wave":
            self._copy(change)
        elif change.is_addition:
            for _, new, target in change.parameters:
                self._add(intercept(target), name.spelt(name.variable(target), "~", str(new)), name)
            for covariance in change.like:
                self.write(covariance, 0)
        elif (
            change.variant == "component"
            and not name.is_mplus
            and set(change.parameters) <= set(self._model.labels)
        ):
            for parameter in change.parameters:
                self._add(first, f"{self._model.labels[parameter]} == 0", name)
        elif change.variant == "first-group" and not self.has_sections:
            for parameter in change.parameters:
                self.write(parameter, self._in_first_group(parameter, _VALUES[change.action]))
        elif change.action == "tie" and not name.is_mplus and (own := self._own_labels(change)):
            # lavaan keeps only one label for a parameter, so one that has a label gets no second.
            label, *others = dict.fromkeys(own.values())
            for parameter in (parameter for parameter in change.parameters if parameter not in own):
                self.write(parameter, label)
            for other in others:
                self._add(first, f"{other} == {label}", name)
        else:
            modifier: object = self._label(change) if change.action == "tie" else _VALUES[change.action]
            values = [self._model.fixed[p] for p in change.parameters if p in self._model.fixed]
            if name.is_mplus and change.action == "tie" and values:
                modifier = (
                    float(values[0]) if values[0].denominator > 1 else int(values[0])
                )  # no label spreads it
            for parameter in change.parameters:
                self.write(parameter, modifier)

    def _in_first_group(self, parameter: Parameter, value: int) -> str:
        name, fixed = self._name, self._model.fixed
        copies = [
            p
            for p in self._model.parameters
            if name.unmarked(p) == name.unmarked(parameter) and name.block(p)
        ]
        others = (decimal(fixed[p]) if p in fixed else "NA" for p in sorted(copies, key=name.block))
        return f"c({', '.join([str(value), *others])})"

    def _copy(self, change: Change) -> None:
        """A new wave has the last one's fixed values, and its labels where those tie it to earlier waves."""
        model, shared = self._model, Counter(self._model.labels.values())
        for old, new in zip(change.like, change.parameters, strict=True):
            left, operator, right = self._name.equation(old)
            names = {self._name.variable(a): str(b) for a, b in zip(old[1:], new[1:], strict=True)}
            label = model.labels.get(old, "")
            modifier = (
                f"{decimal(model.fixed[old])}*"
                if old in model.fixed
                else f"{label}*"
                if shared[label] > 1
                else ""
            )
            self._add(old, f"{names[left]} {operator} {modifier}{names.get(right, right)}", self._name)

    def _own_labels(self, change: Change) -> dict[Parameter, str]:
        labels = self._model.labels
        return {p: labels[p] for p in change.parameters if re.fullmatch(r"[^\W\d][\w.]*", labels.get(p, ""))}

    def _label(self, change: Change) -> str:
        first = change.parameters[0]
        prefix = "lag" if change.variant == "lags" else "l" if first.kind == "directed" else "e"
        label = re.sub(r"\W", "_", f"{prefix}_{self._name.variable(first.source)}")
        while label in self._labels:
            label += "_"
        groups = 1 if self.has_sections else len(self._name.titles)
        tied = {p for weights, _ in self._model.constraints for p in weights}
        if groups > 1 and tied.isdisjoint(change.parameters):
            return f"c({', '.join(f'{label}{number + 1}' for number in range(groups))})"
        return label

    def shown(self) -> list[str]:
        titles = self._name.titles
        end, comment = (";", "!") if self._name.is_mplus else ("", "#")
        return [
            f"{line}{end}  {comment} in {titles[block]}" if self.has_sections else line + end
            for block, line in self.lines
        ]

    def text(self) -> str:
        text = str(self._model.origin["text"])
        headers = list(_HEADER.finditer(text))
        # A group's header that a level's follows at once opens no block of its own.
        starts = [
            a.start()
            for a, b in zip(headers, [None, *headers], strict=False)
            if not b or "~" in text[b.end() : a.start()]
        ]
        for block, end in reversed(list(enumerate([*starts[1:], len(text)]))):
            own = "".join(f"\n{line}" for number, line in self.lines if number == block)
            text = f"{text[:end]}{own}\n{text[end:]}"
        return text


def _undo_side_effects(equations: _Equations, before: Model, after: Model, changes: Iterable[Change]) -> None:
    """A new line can change lavaan's defaults. What it does beyond the repair is written back."""
    old, new = Notation(before), Notation(after)
    dropped = {old.unmarked(p) for change in changes if change.action == "drop" for p in change.parameters}
    dropped.update(
        old.unmarked(p) for change in changes if change.action == "add-confounder" for p in change.like
    )
    copied = {
        frozenset(p[1:]) for change in changes if change.action == "add-wave" for p in change.parameters
    }
    had, has = (
        {frozenset(edge): Parameter("covariance", *edge) for edge in m.graph.bidirected}
        for m in (before, after)
    )
    for pair, parameter in had.items():
        if pair not in has and old.unmarked(parameter) not in dropped:
            equations.write(parameter)
    for parameter in (parameter for pair, parameter in has.items() if pair not in had and pair not in copied):
        equations.write(parameter, 0, new)
    known: set[Label] = set(before.graph.nodes)
    for parameter in after.fixed:
        is_spare = (
            parameter.kind in ("variance", "intercept")
            and after.graph.node(parameter.source) in after.observed
        )
        if is_spare and parameter.source not in known and not copied and not after.design.ordinals:
            equations.write(parameter, "", new)


def edited(engine: Engine, model: Model, changes: Sequence[Change]) -> Edited:
    """A lavaan model is read again with the lines pasted in, so that what is confirmed is what is printed."""
    if not Notation(model).is_equations and model.origin.get("dialect") != "semopy":
        return Edited(
            reduce(_applied, changes, model), [line for c in changes for line in _graph_lines(model, c)]
        )
    equations = _Equations(model)
    for change in changes:
        equations.change(change)
    if "text" not in model.origin:
        return Edited(reduce(_applied, changes, model), equations.shown())
    changed, count = reread(engine.read, model, equations.text()), len(equations.lines)
    _undo_side_effects(equations, model, changed, changes)
    return Edited(
        changed if len(equations.lines) == count else reread(engine.read, model, equations.text()),
        equations.shown(),
    )


def first_lines(model: Model, change: Change) -> tuple[object, ...]:
    """What tells changes apart. One line changes every group alike."""
    if model.origin.get("dialect") != "lavaan":
        return change
    equations = _Equations(model)
    equations.change(change)
    return tuple(equations.lines)
