"""Models and formulas as plain data. Decoding only builds values; it never runs anything."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypedDict

from trekid._base.errors import ModelError, unknown
from trekid._base.json_text import MALFORMED, Json
from trekid._formulas.formula import FUNCTIONS, Formula, exact
from trekid._formulas.nodes import Residual, Variable
from trekid._graphs.graph import MixedGraph
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import CONSTANT
from trekid._models.design import Block, Design, Ordinal
from trekid._models.model import Constraint, Model

_ARITY = {
    **dict.fromkeys(("number", "parameter", "mean", "moments"), (0,)),
    **dict.fromkeys(("cov", "block", "rebuilt"), (0, 1)),
    **dict.fromkeys(("negative", "power", "det", "item"), (1,)),
    **dict.fromkeys(("sum", "product", "quotient", "solve"), (2,)),
    "function": (1, 2),
}
_LEAST = {"item": 0, "matrix": 1, "power": -(10**6)}
_MODEL_KEYS = (
    *("nodes", "directed", "bidirected", "latent", "fixed", "constraints", "definitions"),
    *("positions", "labels", "added", "notes", "design", "inequalities", "effects", "origin"),
)


class StoredNode(TypedDict, total=False):
    op: str
    args: list[int]
    data: Json


class FormulaTable:
    """Formula nodes in one list, each after its arguments. Equal nodes are stored once."""

    def __init__(self, model: Model) -> None:
        self.rows: list[StoredNode] = []
        self._model = model
        self._by_node: dict[Formula, int] = {}
        self._by_text: dict[str, int] = {}

    def add(self, formula: Formula) -> int:
        for node in formula.walk(self._by_node):
            row: StoredNode = {"op": node.op}
            if node.args:
                row["args"] = [self._by_node[argument] for argument in node.args]
            if node.data is not None:
                row["data"] = self._data(node)
            self._by_node[node] = self._by_text.setdefault(repr(row), len(self.rows))
            if self._by_node[node] == len(self.rows):
                self.rows.append(row)
        return self._by_node[formula]

    def _data(self, node: Formula) -> Json:
        if node.op in ("parameter", "mean"):
            return str(self._model.parameter(node.parameter))
        if node.op == "cov":
            return [_variable_data(variable) for variable in node.pair]
        if node.op in ("block", "rebuilt", "residuals"):
            return [[_variable_data(variable) for variable in side] for side in node.sides]
        return node.data if isinstance(node.data, int | str) else str(node.data)


def _variable_data(variable: Variable) -> Json:
    if isinstance(variable, Residual):
        return {"node": variable.node, "less": list(variable.parents)}
    return variable


def formulas_from(rows: Any, model: Model) -> list[Formula]:

    def node(name: Label) -> Label:
        return name if name == CONSTANT and model.design.means else model.graph.node(name)

    def variable(data: Any) -> Variable:
        if isinstance(data, dict):
            if len(data["less"]) > len(model.graph.nodes):
                raise ModelError(f"formula node {len(table)} lists more variables than the model has")
            return Residual(node(data["node"]), tuple(map(node, data["less"])))
        return node(data)

    table: list[Formula] = []
    for row in rows:
        op, data = row["op"], row.get("data")
        args = tuple(table[position(argument, len(table))] for argument in row.get("args", ()))
        if op not in ("matrix", "residuals") and len(args) not in _ARITY.get(op, ()):
            raise ModelError(f"formula node {len(table)} is no {op!r} with {len(args)} arguments")
        if op == "number":
            data = exact(data)
        elif op in ("parameter", "mean"):
            data = model.parameter(data)
        elif op in ("cov", "block", "rebuilt", "residuals"):
            one, other = data
            if op == "cov":
                data = (variable(one), variable(other))
            else:
                if op != "residuals" and max(len(one), len(other)) > len(model.graph.nodes) + 1:
                    raise ModelError(f"formula node {len(table)} lists more variables than the model has")
                data = (tuple(map(variable, one)), tuple(map(variable, other)))
        elif op == "function":
            if data not in FUNCTIONS or len(args) != (2 if data == "pow" else 1):
                raise ModelError(f"formula node {len(table)} has an unknown function")
        elif op in _LEAST:
            if type(data) is not int or not _LEAST[op] <= data <= 10**6:
                raise ModelError(
                    f"formula node {len(table)} needs a whole number, up to a million, as its data"
                )
        elif data is not None:
            raise ModelError(f"formula node {len(table)} is a {op!r}, which has no data")
        table.append(Formula(op, args, data))
    return table


def position(value: object, size: int) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise ModelError(f"{value!r} does not point to an earlier item")
    return value


def _constraint_data(constraints: Iterable[Constraint]) -> list[Json]:
    return [
        {"weights": {str(p): str(w) for p, w in weights.items()}, "value": str(value)}
        for weights, value in constraints
    ]


def _design_data(design: Design) -> dict[str, Json]:
    return {
        "means": design.means,
        "blocks": [
            b._asdict() | {"variables": [list(pair) for pair in b.variables.items()]} for b in design.blocks
        ],
        "ordinals": [ordinal._asdict() for ordinal in design.ordinals],
        "covariates": list(design.covariates),
    }


def _design_from(data: dict[str, Any]) -> Design:
    blocks = tuple(
        Block(**block | {"variables": dict(block["variables"])}) for block in data.get("blocks", ())
    )
    ordinals = tuple(Ordinal(**ordinal) for ordinal in data.get("ordinals", ()))
    return Design(**data)._replace(blocks=blocks, ordinals=ordinals)


def definition_data(model: Model, name: str, formula: Formula) -> dict[str, object]:
    table = FormulaTable(model)
    table.add(formula)
    return {"name": name, "formula": table.rows}


def model_to_data(model: Model) -> dict[str, object]:
    """The model as plain data, with nothing lost."""
    beyond = {
        "design": any(model.design) and _design_data(model.design),
        "inequalities": _constraint_data(model.inequalities),
        "effects": [list(effect) for effect in model.effects],
        "origin": dict(model.origin),
    }
    return {
        "nodes": list(model.graph.nodes),
        "directed": [list(edge) for edge in model.graph.directed],
        "bidirected": [list(edge) for edge in model.graph.bidirected],
        "latent": list(model.latent),
        "fixed": {str(parameter): str(value) for parameter, value in model.fixed.items()},
        "constraints": _constraint_data(model.constraints),
        "definitions": [definition_data(model, *item) for item in model.definitions.items()],
        "positions": [[node, *place] for node, place in model.positions.items()],
        "labels": {str(parameter): label for parameter, label in model.labels.items()},
        "added": list(map(str, model.added)),
        "notes": list(model.notes),
        **{key: value for key, value in beyond.items() if value},
    }


def model_from_data(data: object) -> Model:
    """The inverse of `model_to_data`. Every key may be left out."""
    if not isinstance(data, dict):
        raise ModelError('a model in JSON is an object with "nodes", "directed" and "bidirected"')
    for key, value in data.items():
        if key not in _MODEL_KEYS:
            raise unknown("key", key, _MODEL_KEYS)
        if not isinstance(value, dict if key in ("fixed", "labels", "design", "origin") else list):
            raise ModelError(f'the model\'s "{key}" has the wrong type')
    try:
        graph = MixedGraph(data.get("nodes"), data.get("directed", ()), data.get("bidirected", ()))
        design = _design_from(data["design"]) if "design" in data else None
        bare = Model(graph, data.get("latent", ()), fixed=data.get("fixed"), design=design)
        definitions = {
            item["name"]: formulas_from(item["formula"], bare)[-1] for item in data.get("definitions", ())
        }
        return Model(
            graph,
            data.get("latent", ()),
            fixed=data.get("fixed"),
            constraints=[Constraint(c["weights"], c["value"]) for c in data.get("constraints", ())],
            definitions=definitions,
            positions={node: (x, y) for node, x, y in data.get("positions", ())},
            labels={name: str(label) for name, label in data.get("labels", {}).items()},
            added=data.get("added", ()),
            notes=map(str, data.get("notes", ())),
            design=design,
            inequalities=[Constraint(c["weights"], c["value"]) for c in data.get("inequalities", ())],
            effects=data.get("effects", ()),
            origin=data.get("origin"),
        )
    except ModelError:
        raise
    except MALFORMED as error:
        raise ModelError(f"the model is malformed ({type(error).__name__}: {error})") from None
