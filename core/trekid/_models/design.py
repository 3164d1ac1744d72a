"""What the data show of a model, beyond one covariance matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from trekid._base.errors import ModelError
from trekid._graphs.graph import MixedGraph
from trekid._graphs.nodeset import Label
from trekid._graphs.parameters import Parameter


class Block(NamedTuple):
    """One group or level: a part of the graph with its own covariance matrix.

    `variables` gives each node's name in the data. The levels of one group share one mean for each
    variable, which is the sum of its means in them.
    """

    variables: Mapping[Label, str]
    group: int = 1
    level: int = 1
    title: str = ""


class Ordinal(NamedTuple):
    """An ordered variable: `response` is cut at some thresholds, and seen only on a standard scale.

    `standard` is the observed node: the response's error-free child, whose loading is the scale, or the
    response itself if that is 1. The response's error variance may be `derived` from the scale.
    """

    response: Label
    standard: Label
    thresholds: int
    derived: bool

    @property
    def scale(self) -> Parameter | None:
        return None if self.response == self.standard else Parameter("directed", self.response, self.standard)

    @property
    def cuts(self) -> list[Parameter]:
        return [Parameter("threshold", self.response, f"t{k + 1}") for k in range(self.thresholds)]


def intercept(node: Label) -> Parameter:
    return Parameter("intercept", node, node)


class Design(NamedTuple):
    """With `means`, every node has an intercept. A standard scale has variance 1 given the `covariates`."""

    means: bool = False
    blocks: tuple[Block, ...] = ()
    ordinals: tuple[Ordinal, ...] = ()
    covariates: tuple[Label, ...] = ()

    def checked(
        self, graph: MixedGraph, latent: tuple[Label, ...], fixed: Mapping[Parameter, object]
    ) -> Design:
        """The design with its nodes spelt as the graph spells them, or an error if it does not fit."""
        node = graph.node
        blocks = tuple(
            b._replace(variables={node(v): str(n) for v, n in b.variables.items()}) for b in self.blocks
        )
        home = {v: number for number, block in enumerate(blocks) for v in block.variables}
        if blocks and not len(home) == len(graph.nodes) == sum(len(block.variables) for block in blocks):
            raise ModelError("each variable must lie in exactly one block")
        if blocks and any(home[a] != home[b] for a, b in graph.directed + graph.bidirected):
            raise ModelError("an edge cannot join two groups or levels")
        ordinals = tuple(
            o._replace(response=node(o.response), standard=node(o.standard)) for o in self.ordinals
        )
        for response, standard, thresholds, derived in ordinals:
            is_copy = response == standard or (
                response in latent
                and list(graph.parents(standard)) == [response]
                and not graph.children(standard)
                and fixed.get(Parameter("variance", standard, standard))
                == 0
                == fixed.get(intercept(standard))
            )
            is_free = not derived or Parameter("variance", response, response) not in fixed
            has_cuts = type(thresholds) is int and 0 < thresholds < 1000
            if standard in latent or not (self.means and is_copy and is_free and has_cuts):
                raise ModelError(f"{response} is not set up as an ordered variable")
        return Design(bool(self.means), blocks, ordinals, tuple(map(node, self.covariates)))

    def first_moments(self, observed: tuple[Label, ...]) -> Iterator[tuple[Parameter, tuple[Label, ...]]]:
        """Each mean or threshold that data show, with the nodes whose means go into it."""
        if not self.means:
            return
        continuous = dict.fromkeys(observed)
        for ordinal in self.ordinals:
            del continuous[ordinal.standard]
        key = {v: (block.group, name) for block in self.blocks for v, name in block.variables.items()}
        shares: dict[object, list[Label]] = {}
        for node in continuous:
            shares.setdefault(key.get(node, node), []).append(node)
        yield from ((intercept(nodes[0]), tuple(nodes)) for nodes in shares.values())
        yield from ((cut, (ordinal.response,)) for ordinal in self.ordinals for cut in ordinal.cuts)
