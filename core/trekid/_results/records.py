"""The records of a result file, as types. A file that is being read has yet to be held to them."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from trekid._base.json_text import Json
from trekid._graphs.nodeset import Label
from trekid._models.plain_data import StoredNode


class StoredFactData(TypedDict, total=False):
    kind: str
    parameter: str
    status: str
    solutions: int | None
    up_to_sign: bool
    holds: bool
    name: str
    about: Mapping[str, Json]


class StoredFormula(TypedDict):
    node: int
    text: str


class StoredEntry(TypedDict):
    number: int
    round: int
    fact: StoredFactData
    criterion: str
    cite: str
    package: str
    version: str
    view: str | None
    view_nodes: list[Label]
    premises: list[int]
    proved: bool
    reason: str | None
    formula: StoredFormula | None
    proved_by: NotRequired[str]
    polynomial: NotRequired[list[StoredFormula]]
    witness: Json


class StoredSettings(TypedDict):
    criteria: dict[str, str]
    views: list[str]
    known: dict[str, str | None]
    effects: list[list[Label]]
    budgets: dict[str, int]
    only_edges: bool
    effort: NotRequired[str]
    semi_direct: NotRequired[bool]


class StoredLimit(TypedDict):
    budget: str
    value: int
    criterion: str
    parameter: str


class StoredStep(TypedDict):
    parameter: str
    node: int


class StoredSolution(TypedDict):
    steps: list[StoredStep]


class StoredResult(TypedDict):
    format: int
    trekid: str
    model: object
    seed: int
    settings: StoredSettings
    summary: dict[str, Json]
    df: NotRequired[int]
    parameters: list[dict[str, Json]]
    ledger: list[StoredEntry]
    formulas: list[StoredNode]
    further_solutions: NotRequired[list[StoredSolution]]
    definitions: NotRequired[list[Json]]
    limits: list[StoredLimit]
    skipped_plugins: list[dict[str, str]]
    interrupted: bool
