"""A model while it is being read. Limits are enforced as it grows, before they can cost anything."""

from collections.abc import Collection, Mapping
from typing import Any

from trekid import MixedGraph, Model, ModelError
from trekid.toolkit import Reading, self_loop


class Draft:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.nodes: dict[str, None] = {}
        self.directed: dict[tuple[str, str], None] = {}
        self.bidirected: dict[tuple[str, str], None] = {}
        self.latent: dict[str, None] = {}
        self.positions: dict[str, tuple[float, float]] = {}
        self.notes: list[str] = []
        self.exposures: list[str] = []
        self.outcomes: list[str] = []
        self._written = 0

    def node(self, name: str, line: int | None) -> str:
        if name not in self.nodes:
            if not name:
                raise ModelError("a variable's name cannot be empty", line=line)
            self.nodes[name] = None
            self._reading.require("variables", len(self.nodes), line)
        return name

    def connect(self, left: Collection[str], arrow: str, right: Collection[str], line: int | None) -> None:
        """Join every node on the left to every node on the right, by "->", "<-" or "<->"."""
        self._written += len(left) * len(right)
        self._reading.require("edges", self._written, line)
        if arrow == "<-":
            left, arrow, right = right, "->", left
        for tail in left:
            for head in right:
                if tail != head:
                    (self.directed if arrow == "->" else self.bidirected)[tail, head] = None
                elif arrow == "->" or len(left) == len(right) == 1:
                    raise ModelError(self_loop(tail, arrow), line=line)

    def place(self, node: str, text: str, y_points_down: bool = True) -> None:
        """Keep a position "x,y". Layout is no reason to refuse a model, so a bad one is ignored."""
        try:
            x, y = map(float, text.rstrip("!").split(","))
        except ValueError:
            return
        if abs(x) < 1e9 and abs(y) < 1e9:
            self.positions[node] = (x, y if y_points_down else 0.0 - y)

    def model(self, numbered: bool = False, **more: Any) -> Model:
        """With `numbered`, names that are all plain integers become sorted integers."""
        if not self.nodes:
            raise ModelError("the model has no variables")
        graph = MixedGraph(self.nodes, self.directed, self.bidirected)
        if numbered and all(
            n.isascii() and n.isdigit() and len(n) < 16 and n == str(int(n)) for n in self.nodes
        ):
            edges = (graph.directed, graph.bidirected)
            graph = MixedGraph(sorted(map(int, self.nodes)), *([map(int, e) for e in kind] for kind in edges))
        spellings: dict[str, list[str]] = {}
        for name in self.nodes:
            spellings.setdefault(name.casefold(), []).append(name)
        if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
            self.notes.append(
                f"These names differ only in case, and are different variables: {'; '.join(alike[:6])}."
            )
        positions: Any = self.positions
        if self.exposures and self.outcomes:
            more["effects"] = [(x, y) for x in self.exposures for y in self.outcomes if x != y]
            if len(set(self.exposures)) > 1:
                self.notes.append(
                    "Each exposure's total effect is judged apart, with the others left to vary."
                )
        return Model(graph, self.latent, positions=positions, notes=dict.fromkeys(self.notes), **more)


def refuse_extras(model: Model, name: str, holds_latents: bool) -> None:
    """For the formats that hold a graph and little more."""
    extras = {
        "latent variables": () if holds_latents else model.latent,
        "fixed values": model.fixed,
        "equality constraints": [p for weights, _ in model.constraints for p in weights],
        "derived quantities": model.definitions,
        "groups or levels": [block.title for block in model.design.blocks],
    }
    if lost := [f"{what} ({next(iter(items))})" for what, items in extras.items() if items]:
        raise ModelError(f"{name} cannot hold {' or '.join(lost)}. JSON can")


def is_marked_latent(attributes: Mapping[str, str]) -> bool:
    """Whether a node has `latent=true`, or DoWhy's `observed="no"`."""
    denials = ("false", "no", "0")
    return (
        attributes.get("latent", "no").lower() not in (*denials, "")
        or attributes.get("observed", "yes").lower() in denials
    )
