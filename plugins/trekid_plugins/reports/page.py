"""One self-contained HTML page, and a static fragment for notebooks."""

import jinja2
from markupsafe import Markup

from trekid import Parameter, Result, Verdict, __version__
from trekid.toolkit import Label, Obstacle, printable
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import credit, notes, outcome, remark, tally
from trekid_plugins.reports.answer import opening
from trekid_plugins.reports.derivation import Derivations, conclusion
from trekid_plugins.reports.diagram.marks import LOOKS, look_name
from trekid_plugins.reports.diagram.premises import premises_svg
from trekid_plugins.reports.diagram.svg import Diagram
from trekid_plugins.reports.user_terms import UserMath
from trekid_plugins.reports.verdict_table import sections, text_table
from trekid_plugins.reports.weak_points import weak_points_to_mark
from trekid_plugins.reports.witnesses import trek_edges, treks_in
from trekid_plugins.weakness.grouping import grouped

_PLAINEST, _MOST_OBSTACLES = "htc", 60


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    environment.globals.update(
        outcome=outcome, credit=credit, remark=remark, look_name=look_name, looks=LOOKS
    )
    return environment.get_template(name)


def _equations(result: Result, derivations: Derivations, verdict: Verdict) -> list[Markup]:
    entry = result.ledger.bound(verdict.parameter) if verdict.polynomial else verdict.entry
    pairs = derivations.equations(derivations.step(entry), UserMath) if entry else []
    return [Markup(f'<math displaystyle="true">{name}<mo>=</mo>{value}</math>') for name, value in pairs]


def _obstacles(
    result: Result, chosen: Parameter | None, criterion: str | None
) -> dict[Parameter, tuple[str, Obstacle]]:
    """Why the plainest theorem for edges fails, where it does; or why the criterion asked about does."""
    left = [v.parameter for v in result.edges if v.criterion not in (_PLAINEST, "fixed", "known")]
    is_shown = (
        result.model.is_mixed_graph and _PLAINEST in result.settings.criteria and not result.interrupted
    )
    asked = dict.fromkeys(left if is_shown and len(left) <= _MOST_OBSTACLES else (), _PLAINEST)
    if chosen and criterion:
        asked[chosen] = criterion
    return {parameter: (name, result.obstacle(parameter, name)) for parameter, name in asked.items()}


def _panel(
    result: Result,
    derivations: Derivations,
    verdict: Verdict,
    numbers: dict[Parameter, int],
    nodes: dict[Label, int],
) -> dict[str, object]:
    entry, model = verdict.entry, result.model
    treks = list(treks_in(entry.witness)) if entry else []
    edges = [edge for trek in treks for edge in trek_edges(trek) if edge in result]
    lit = [model.parameter(edge) for edge in edges] + verdict.moves_with
    premises = [result.ledger[number] for number in entry.premises] if entry else []
    return {
        "verdict": verdict,
        "step": derivations.step(entry) if entry else None,
        "equations": _equations(result, derivations, verdict),
        "premises": [(premise, numbers.get(premise.parameter)) for premise in premises],  # type: ignore[arg-type]
        "conclusion": conclusion(result, verdict.parameter),
        "lit_edges": " ".join(str(numbers[edge]) for edge in lit if edge in numbers),
        "lit_nodes": " ".join(
            str(nodes[n]) for trek in treks for n in trek["left"] + trek["right"] if n in nodes
        ),
    }


def _context(result: Result) -> dict[str, object]:
    name, (summary, *causes) = Notation(result.model), opening(result)
    return {
        "summary": summary,
        "causes": causes,
        "name": name,
        "sections": sections(result, name),
        "notes": [tally(result), *notes(result)],
    }


def render(result: Result, parameter: Parameter | None, why_not: str | None = None) -> str:
    numbers = {verdict.parameter: number for number, verdict in enumerate(result)}
    nodes = {node: position for position, node in enumerate(result.model.graph.nodes)}
    derivations, weak_points = Derivations(result), weak_points_to_mark(result)
    return _template("page.html").render(
        _context(result),
        diagram=Markup(Diagram(result, numbers, weak_points=weak_points).svg()),
        weak_points=grouped(result.model, weak_points),
        premises=Markup(premises_svg(result, numbers, parameter)),
        obstacles={
            subject: (name, found.text.split("\n"), " ".join(str(nodes[n]) for n in found.cut if n in nodes))
            for subject, (name, found) in _obstacles(result, parameter, why_not).items()
        },
        numbers=numbers,
        claim=derivations.claim,
        panels=[_panel(result, derivations, verdict, numbers, nodes) for verdict in result],
        chosen="" if parameter is None else numbers[parameter],
        version=__version__,
    )


def render_fragment(result: Result, parameter: Parameter | None) -> str:
    return _template("fragment.html").render(
        _context(result), table=text_table(result), diagram=Markup(Diagram(result).svg(parameter))
    )
