"""Result files. docs/audit-format.md describes them, and result.schema.json is their schema."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TypedDict, TypeVar

from trekid._algebra.further_solutions import Steps
from trekid._base.errors import ModelError
from trekid._base.json_text import MALFORMED, Json, format_json
from trekid._engine.facts import (
    Fact,
    Finite,
    GloballyIdentifiable,
    Identified,
    Infinite,
    InfiniteToOne,
    ParameterFact,
    Status,
    StoredFact,
)
from trekid._engine.ledger import Entry
from trekid._engine.run import Limit, Run, Skipped
from trekid._engine.settings import EFFORTS, Settings, judged_with, known_values, total_effects
from trekid._formulas.formula import Formula
from trekid._graphs.parameters import CONSTANT
from trekid._models.model import Model
from trekid._models.plain_data import (
    FormulaTable,
    definition_data,
    formulas_from,
    model_from_data,
    model_to_data,
    position,
)
from trekid._results.records import StoredEntry, StoredFactData, StoredFormula, StoredResult
from trekid._results.size_limits import Require, require_small_formulas, require_small_model
from trekid._results.verdicts import Verdict, Verdicts
from trekid._version import __version__

Stored = TypeVar("Stored")

FORMAT = 1
_MOST_COMPANIONS = 100


class BadEntry(ModelError):
    def __init__(self, number: int, error: Exception) -> None:
        self.number, self.cause = number, f"it is malformed ({type(error).__name__}: {error})"
        super().__init__(f"entry {number}: {self.cause}")


class _Evidence(TypedDict):
    witness: Json
    reason: str | None
    conjectured: bool


def dump_result(result: Verdicts, texts: Mapping[int, list[str]], further_solutions: list[Steps]) -> str:
    """`texts` has the formulas' text, by entry, in the file that the result came from."""
    settings, table = result.settings, FormulaTable(result.model)
    ledger = [_entry_data(entry, table) for entry in result.ledger]
    # The text is that of the stored nodes, where equal parts are one node.
    stored = formulas_from(table.rows, result.model)
    for data in ledger:
        for place, formula in enumerate(stored_formulas(data)):
            kept = texts.get(data["number"])
            formula["text"] = kept[place] if kept else str(stored[formula["node"]])
    beyond = {
        "further_solutions": [
            {"steps": [{"parameter": str(p), "node": table.add(formula)} for p, formula in steps]}
            for steps in further_solutions
        ],
        "definitions": definitions_data(result),
    }
    return format_json(
        {
            "format": FORMAT,
            "trekid": __version__,
            "model": model_to_data(result.model),
            "seed": settings.seed,
            "settings": {
                "criteria": dict(settings.criteria),
                "views": list(settings.views),
                "known": {str(e): v if v is None else str(v) for e, v in settings.known.items()},
                "effects": [[effect.source, effect.target] for effect in settings.effects],
                "budgets": dict(settings.budgets),
                "only_edges": settings.only_edges,
                **({"effort": settings.effort} if settings.wants_proofs else {}),
                **({"semi_direct": True} if settings.semi_direct else {}),
            },
            "summary": summary_data(result),
            "df": result.df,
            "parameters": [verdict_data(v) | {"reason": v.reason} for v in result],
            "ledger": ledger,
            "formulas": table.rows,
            **{key: value for key, value in beyond.items() if value},
            "limits": [x._asdict() | {"parameter": str(x.parameter)} for x in result.limits],
            "skipped_plugins": [skipped._asdict() for skipped in result.skipped],
            "interrupted": result.interrupted,
        }
    )


def stored_formulas(data: StoredEntry) -> list[StoredFormula]:
    return [data["formula"]] if data["formula"] else data.get("polynomial", [])


def definitions_data(result: Verdicts) -> list[dict[str, object]]:
    """The semi-direct effects that the ledger speaks of, as formulas in the edges."""
    model, subjects = result.model, (entry.parameter for entry in result.ledger)
    effects = dict.fromkeys(p for p in subjects if p and p.kind == "semi_direct")
    return [definition_data(model, str(effect), model.definition(effect)) for effect in effects]


def summary_data(result: Verdicts) -> dict[str, Json]:
    counts = Counter(verdict.status for verdict in result.edges)
    return {
        "status": str(result.status),
        "globally_identifiable": result.globally_identifiable,
        "directed": {str(status): counts[status] for status in Status},
    }


def verdict_data(verdict: Verdict) -> dict[str, Json]:
    kind, source, target = verdict.parameter
    return {
        "name": str(verdict.parameter),
        "kind": kind,
        "from": None if kind == "derived" else source,
        "to": None if kind == "derived" else target,
        "status": str(verdict.status),
        "solutions": verdict.solutions,
        "up_to_sign": verdict.up_to_sign,
        "criterion": verdict.criterion,
        "proved": verdict.proved,
        "view": verdict.view,
        "entry": verdict.entry.number if verdict.entry else None,
        "moves_with": list(map(str, verdict.moves_with[:_MOST_COMPANIONS])),
    }


def fact_data(fact: Fact) -> StoredFactData:
    if isinstance(fact, ParameterFact):
        count = fact.count if isinstance(fact.count, int) else None
        data = StoredFactData(
            kind="parameter", parameter=str(fact.parameter), status=str(fact.status), solutions=count
        )
        if isinstance(fact, Finite) and fact.up_to_sign:
            data["up_to_sign"] = True
        return data
    if isinstance(fact, InfiniteToOne):
        return {"kind": "infinite-to-one"}
    if isinstance(fact, GloballyIdentifiable):
        return {"kind": "globally-identifiable", "holds": fact.holds}
    claim = fact.claim()
    return {"kind": "custom", "name": claim["kind"], "about": claim["about"]}


def _entry_data(entry: Entry, table: FormulaTable) -> StoredEntry:
    formulas = [StoredFormula(node=table.add(formula), text="") for formula in entry.fact.formulas]
    data: StoredEntry = {
        "number": entry.number,
        "round": entry.round,
        "fact": fact_data(entry.fact),
        "criterion": entry.criterion,
        "cite": entry.cite,
        "package": entry.package,
        "version": entry.version,
        "view": entry.view,
        "view_nodes": list(entry.view_nodes),
        "premises": list(entry.premises),
        "proved": entry.proved,
        "reason": entry.fact.reason,
        "formula": formulas[0] if entry.formula else None,
        "witness": entry.witness,
    }
    if entry.proved_by:
        data["proved_by"] = entry.proved_by
    if len(formulas) > 1:
        data["polynomial"] = formulas
    return data


def _typed(value: Stored, *kinds: type) -> Stored:
    """The value, once it is seen to be what its record promises."""
    if type(value) not in kinds:
        raise TypeError(f"{value!r} is not of type {kinds[0].__name__}")
    return value


def _fact_from(data: StoredEntry, model: Model, formulas: list[Formula]) -> Fact:
    stored, formula = data["fact"], None
    evidence: _Evidence = {
        "conjectured": data["proved"] is not True or data.get("proved_by") is not None,
        "witness": data["witness"],
        "reason": _typed(data["reason"], str, type(None)),
    }
    if data["formula"] is not None:
        formula = formulas[position(data["formula"]["node"], len(formulas))]
    polynomial = [formulas[position(c["node"], len(formulas))] for c in data.get("polynomial", ())]
    fact: Fact
    match stored["kind"], stored.get("status"):
        case "parameter", "identified":
            fact = Identified(model.parameter(stored["parameter"]), formula, **evidence)
        case "parameter", "finite":
            fact = Finite(
                model.parameter(stored["parameter"]),
                stored["solutions"],
                polynomial=polynomial or None,
                up_to_sign=stored.get("up_to_sign") is True,
                **evidence,
            )
        case "parameter", "infinite":
            fact = Infinite(model.parameter(stored["parameter"]), **evidence)
        case "infinite-to-one", _:
            fact = InfiniteToOne(**evidence)
        case "globally-identifiable", _:
            fact = GloballyIdentifiable(_typed(stored["holds"], bool), **evidence)
        case _:
            fact = StoredFact(_typed(stored["name"], str), _typed(stored["about"], dict), **evidence)
    if fact_data(fact) != stored or len(fact.formulas) != len(polynomial) + (1 if formula else 0):
        raise ValueError("its fact does not agree with itself")
    return fact


def _entry_from(data: StoredEntry, number: int, model: Model, formulas: list[Formula]) -> Entry:
    try:
        if _typed(data["number"], int) != number:
            raise ValueError(f"it is numbered {data['number']}")
        return Entry(
            number=number,
            round=_typed(data["round"], int),
            fact=_fact_from(data, model, formulas),
            premises=tuple(position(premise, number) for premise in _typed(data["premises"], list)),
            proved=_typed(data["proved"], bool),
            view=_typed(data["view"], str, type(None)),
            view_nodes=tuple(v if v == CONSTANT else model.graph.node(v) for v in data["view_nodes"]),
            proved_by=_typed(data["proved_by"], str) if "proved_by" in data else None,
            criterion=_typed(data["criterion"], str),
            cite=_typed(data["cite"], str),
            package=_typed(data["package"], str),
            version=_typed(data["version"], str),
        )
    except (*MALFORMED, ModelError, RecursionError) as error:
        raise BadEntry(number, error) from None


def _settings_from(document: StoredResult, model: Model) -> Settings:
    stored = document["settings"]
    known = known_values(model, _typed(stored["known"], dict))
    if judged_with(model, known) is not model:
        raise ModelError("an error term is known, but the model was judged as if all were free")
    return Settings(
        criteria={name: _typed(about, str) for name, about in stored["criteria"].items()},
        views=tuple(_typed(name, str) for name in stored["views"]),
        known=known,
        effects=total_effects(model, stored["effects"]),
        budgets={name: _typed(value, int) for name, value in stored["budgets"].items()},
        seed=_typed(document["seed"], int),
        only_edges=_typed(stored["only_edges"], bool),
        effort=stored["effort"] if stored.get("effort") in EFFORTS else "verdicts",
        semi_direct=_typed(stored.get("semi_direct", False), bool),
    )


def run_from(document: StoredResult, require: Require) -> tuple[Run, dict[int, list[str]]]:
    """The run that a file holds, and the stored text of each entry's formulas."""
    version = document.get("format") if isinstance(document, dict) else None
    if type(version) is not int or "ledger" not in document:
        raise ModelError('this is not a trekid result: it needs a "format" and a "ledger"')
    if version != FORMAT:
        raise ModelError(f"the result has format {version}; this release reads format {FORMAT}")
    try:
        require_small_model(document["model"], require)
        model = model_from_data(document["model"])
        require("variables", len(model.graph.nodes))
        require_small_formulas(document["formulas"], require)
        run = Run(model, _settings_from(document, model))
        formulas = formulas_from(document["formulas"], model)
        for number, data in enumerate(_typed(document["ledger"], list)):
            run.ledger.append(_entry_from(data, number, model, formulas))
        run.further_solutions = [
            [
                (model.parameter(s["parameter"]), formulas[position(s["node"], len(formulas))])
                for s in x["steps"]
            ]
            for x in document.get("further_solutions", ())
        ]
        run.limits = {
            Limit(
                _typed(x["budget"], str),
                _typed(x["value"], int),
                _typed(x["criterion"], str),
                model.parameter(x["parameter"]),
            )
            for x in document["limits"]
        }
        run.skipped = [Skipped(str(x["plugin"]), str(x["reason"])) for x in document["skipped_plugins"]]
        run.interrupted = _typed(document["interrupted"], bool)
        texts = {
            data["number"]: [_typed(f["text"], str) for f in stored_formulas(data)]
            for data in document["ledger"]
        }
    except ModelError:
        raise
    except MALFORMED as error:
        raise ModelError(f"the result is malformed ({type(error).__name__}: {error})") from None
    return run, texts
