"""A paragraph for a paper: the result, the assumptions that it rests on, and the citations."""

import re

from trekid import Entry, GloballyIdentifiable, Parameter, Result, Status, Verdict, __version__
from trekid.toolkit import decimal, printable
from trekid_plugins.common.expansion import expanded
from trekid_plugins.common.formula_size import size_of
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.origin import listed_in_origin
from trekid_plugins.common.wording import counted, joined, listed
from trekid_plugins.reports.answer import answer
from trekid_plugins.reports.derivation import Derivations
from trekid_plugins.reports.user_terms import UserText

_FOYGEL = (
    "Foygel, R., Draisma, J., and Drton, M. (2012). Half-trek criterion for generic identifiability of "
    "linear structural equation models. The Annals of Statistics, 40, 1682-1713."
)
_WEIHS = (
    "Weihs, L., Robinson, B., Dufresne, E., Kenkel, J., Kubjas, K., McGee, R., Nguyen, N., Robeva, E., and "
    "Drton, M. (2018). Determinantal generalizations of instrumental variables. Journal of Causal "
    "Inference, 6(1)."
)
# By a pattern that a criterion's citation, or the citation of a view, matches.
_REFERENCES = {
    r"Foygel, Draisma": _FOYGEL,
    r"Weihs et al": _WEIHS,
    r"Bollen \(1996": "Bollen, K. A. (1996). An alternative two stage least squares (2SLS) estimator "
    "for latent "
    "variable equations. Psychometrika, 61, 109-121.",
    r"Bollen \(1989": "Bollen, K. A. (1989). Structural Equations with Latent Variables. Wiley.",
    r"Hsiao": "Anderson, T. W., and Hsiao, C. (1981). Estimation of dynamic models with error "
    "components. Journal "
    "of the American Statistical Association, 76, 598-606.",
    r"Bover": "Arellano, M., and Bover, O. (1995). Another look at the instrumental variable estimation of "
    "error-components models. Journal of Econometrics, 68, 29-51.",
    r"Barber": "Barber, R. F., Drton, M., Sturma, N., and Weihs, L. (2022). Half-trek criterion for "
    "identifiability of latent variable models. The Annals of Statistics, 50, 3174-3196.",
    r"Sullivant": "Drton, M., Foygel, R., and Sullivant, S. (2011). Global identifiability of linear "
    "structural "
    "equation models. The Annals of Statistics, 39, 865-886.",
    r"Sturma, Drton \(2025": "Sturma, N., and Drton, M. (2025). arXiv:2507.18170.",
    r"Kranzlmüller": "Sturma, N., Kranzlmüller, M., Portakal, I., and Drton, M. (2025). Matching "
    "criterion for "
    "identifiability in sparse factor analysis. arXiv:2502.02986.",
    r"van der Zander": "van der Zander, B., Wienöbst, M., Bläser, M., and Liśkiewicz, M. (2022). "
    "Identification "
    "in tree-shaped linear structural causal models. Proceedings of AISTATS.",
    r"Gupta": "Gupta, A., and Bläser, M. (2024). Identification for tree-shaped structural causal models in "
    "polynomial time. Proceedings of AAAI.",
    r"Tian": "Tian, J. (2005). Identifying direct causal effects in linear models. Proceedings of AAAI.",
    r"Drton, Weihs \(2016": "Drton, M., and Weihs, L. (2016). Generic identifiability of linear "
    "structural equation "
    "models by ancestor decomposition. Scandinavian Journal of Statistics, 43, 1035-1045.",
}
_VIEWS = {
    "tian": "Tian (2005)",
    "ancestral": "Drton, Weihs (2016)",
    "two-step": "Bollen (1989)",
    "latent-subgraph": "Sturma, Drton (2025)",
}
_METHODS = {
    "htc": "the half-trek criterion",
    "edgewise": "the edgewise half-trek criterion",
    "scaling-indicator": "model-implied instruments",
    "two-step": "the two-step rule",
    "differenced-instruments": "differenced instruments",
    "latent-htc": "the latent-factor half-trek criterion",
    "latent-subgraph": "the latent-subgraph criterion",
    "matching": "the matching criterion",
    "trek-separation": "trek separation",
    "trek-separation-simple": "trek separation",
    "determinantal-system": "a system of vanishing determinants",
    "mobius-cycle": "cycles of uncorrelated errors",
    "total-effect": "adjustment or an instrument",
    "edge-nonidentifiability": "a graphical criterion",
    "latent-scale": "rescaling a latent variable",
    "sign": "reversing a latent variable",
    "jacobian": "the rank of the Jacobian",
    "circuit": "the rank of the Jacobian",
    "groebner": "a Gröbner basis",
    "global": "a criterion for global identification",
}
_LONGEST_FORMULA, _MOST_LISTED = 120, 12


def _outcome(verdict: Verdict) -> str:
    if verdict.entry and verdict.entry.assumed:
        return f"is {verdict.criterion}, and so is not estimated"
    if verdict.up_to_sign:
        return "is identified up to its sign"
    if verdict.status is Status.FINITE and verdict.solutions:
        return f"is identified locally but not uniquely: it has {verdict.solutions} complex solutions"
    return {
        Status.IDENTIFIED: "is identified",
        Status.FINITE: "is identified locally; its solutions were not counted",
        Status.INFINITE: "is not identified: infinitely many values give the same moments",
        Status.UNDECIDED: "could be shown neither to be identified nor not to be",
    }[verdict.status]


def _finding(result: Result, parameter: Parameter | None) -> str:
    if parameter is None:
        return answer(result)
    verdict, derivations = result[parameter], Derivations(result)
    noun = "" if parameter.kind in ("total_effect", "semi_direct") else "parameter "
    text = f"The {noun}{derivations.title(parameter)} {_outcome(verdict)}"
    formula = expanded(result, parameter) if verdict.entry and not verdict.entry.assumed else None
    if formula and size_of([formula]) <= _LONGEST_FORMULA:
        shown = derivations.printer(UserText, parameter, [formula]).print(formula)
        text += f", as {shown}" if len(shown) <= _LONGEST_FORMULA else ""
    return f"{text}."


def _citations(entry: Entry) -> list[str]:
    own = [entry.cite] if re.search(r"\(\d{4}\)", entry.cite) else []
    return [*own, *(_VIEWS[view] for view in (entry.view or "").split("+") if view in _VIEWS)]


def _method(entries: list[Entry]) -> str:
    cited: dict[str, dict[str, None]] = {}
    for entry in entries:
        own = (
            "solving the moment equations"
            if entry.package == "trekid"
            else f"the criterion {entry.criterion}"
        )
        method = _METHODS.get(entry.criterion, own) if entry.package == "trekid" else own
        cited.setdefault(method, {}).update(dict.fromkeys(_citations(entry)))
    methods = [f"{method} [{'; '.join(cites)}]" if cites else method for method, cites in cited.items()]
    if all(entry.proved for entry in entries):
        return f"This was proved with trekid {__version__}, by {joined(methods)}."
    return (
        f"This was found with trekid {__version__}, by {joined(methods)}. It rests in part on exact "
        f"computation at "
        "random parameter values, and so is probabilistic, and not a full proof."
    )


def _assumptions(result: Result) -> list[str]:
    model, name = result.model, Notation(result.model)
    said = [
        "the equations are linear",
        "the model leaves out no effect, and no covariance between errors or between exogenous variables",
    ]
    values = {p: value for p, value in model.fixed.items() if p in result and name.is_shown(p)}
    if fixed := [f"{name(p)} at {decimal(value)}" for p, value in values.items()]:
        said.append(f"the model rightly fixes {listed(fixed, _MOST_LISTED)}")
    if model.constraints:
        said.append(f"the parameters obey its {counted(len(model.constraints), 'equality constraint')}")
    if result.settings.known:
        said.append(f"the values of {listed(result.settings.known, _MOST_LISTED, name)} are known")
    if model.design.ordinals:
        said.append("each ordered variable comes from a normal one that is cut at thresholds")
    moments = "means, variances and covariances" if model.design.means else "variances and covariances"
    return [
        f"The analysis assumes that {'; that '.join(said)}.",
        f"It concerns the population {moments}, and is generic: it holds for all parameter values outside a "
        f"set "
        "of measure zero.",
        *listed_in_origin(model, "assumptions"),
    ]


def render(result: Result, parameter: Parameter | None) -> str:
    verdicts = list(result) if parameter is None else [result[parameter]]
    numbers = (verdict.entry.number for verdict in verdicts if verdict.entry)
    entries = [entry for entry in result.ledger.derivation(numbers) if not entry.assumed]
    if parameter is None:
        entries += [entry for entry in result.ledger if isinstance(entry.fact, GloballyIdentifiable)]
    sentences = [_finding(result, parameter), *([_method(entries)] if entries else []), *_assumptions(result)]
    cites = " ".join(cite for entry in entries for cite in _citations(entry))
    references = sorted(
        (text for pattern, text in _REFERENCES.items() if re.search(pattern, cites)), key=str.lower
    )
    return "\n\n".join(map(printable, [" ".join(sentences), *references]))
