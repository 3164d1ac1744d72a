"""Weak points in the user's words."""

from collections.abc import Callable, Iterable, Sequence

from trekid import Model, Parameter
from trekid.toolkit import DERIVED, Label
from trekid_plugins.common.notation import Notation
from trekid_plugins.common.wording import joined
from trekid_plugins.weakness.conditions import Condition

_MOST_NAMED = 4
_NUMBERS = ("", "", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def is_loading(model: Model, name: Notation, parameter: Parameter) -> bool:
    if parameter.kind != "directed":
        return False
    if name.is_equations:
        return name.equation(parameter)[1] == "=~"
    return parameter.source in model.latent and parameter.target not in model.latent


def error_of(model: Model, name: Callable[[Label], str], node: Label) -> str:
    """A variable with no causes is its own error."""
    return f"the error of {name(node)}" if model.graph.parents(node) else name(node)


def errors_of(model: Model, name: Callable[[Label], str], nodes: Iterable[Label]) -> str:
    """Those with no causes come first, so that "the error of" cannot be taken to cover them."""
    return joined(
        error_of(model, name, node) for node in sorted(nodes, key=lambda v: bool(model.graph.parents(v)))
    )


def equation_text(name: Notation, condition: Condition) -> str:
    parameter, equals = condition
    return f"({name(parameter)}) = {equals if isinstance(equals, int) else f'({name(equals)})'}"


def equations_text(name: Notation, conditions: Sequence[Condition]) -> str:
    return joined(equation_text(name, condition) for condition in conditions)


def _opposite(model: Model, name: Notation, condition: Condition) -> tuple[str, str]:
    """What the model rests on, and how to say that it fails."""
    parameter, equals = condition
    source, target = name.node(parameter.source), name.node(parameter.target)
    if isinstance(equals, Parameter):
        return f"({name(parameter)}) differing from ({name(equals)})", "they are equal"
    if equals:
        return f"({name(parameter)}) not being {equals}", "it is"
    if parameter.kind == "covariance":
        ends = errors_of(model, name.node, parameter[1:])
        return f"{ends} being correlated", "they are not"
    if is_loading(model, name, parameter):
        return f"{target} loading on {source}", "it does not"
    return f"{source} affecting {target} directly", "it does not"


def kind_of(model: Model, name: Notation, parameter: Parameter) -> str:
    if parameter.kind in DERIVED:
        return "derived quantity"
    if parameter.kind == "directed":
        return "loading" if is_loading(model, name, parameter) else "path"
    if parameter.kind == "variance" and parameter.source in model.latent:
        return "latent variance"
    if parameter.kind == "variance" and model.graph.parents(parameter.source):
        return "error variance"
    return parameter.kind


def lost_text(model: Model, name: Notation, loses: Sequence[Parameter]) -> str:
    """A few are named, and more are counted by kind. Paths are what users ask about, so those stay named."""
    if len(loses) <= _MOST_NAMED:
        return joined(map(name, loses))
    lost: dict[str, list[Parameter]] = {}
    for parameter in loses:
        lost.setdefault(kind_of(model, name, parameter), []).append(parameter)
    free = [kind_of(model, name, p) for p in model.parameters if p not in model.fixed and name.is_shown(p)]
    parts: list[str] = []
    for kind, own in lost.items():
        count = _NUMBERS[len(own)] if len(own) < len(_NUMBERS) else str(len(own))
        if len(own) == 1 or kind == "derived quantity" or (kind == "path" and len(own) <= _MOST_NAMED):
            parts += map(name, own)
        elif len(own) == free.count(kind):
            parts.append(f"both {kind}s" if len(own) == 2 else f"all {count} {kind}s")
        else:
            parts.append(f"{count} {kind}s")
    return joined(parts)


def sentence(
    model: Model, name: Notation, conditions: Sequence[Condition], loses: Sequence[Parameter]
) -> str:
    needs, failures = zip(*(_opposite(model, name, condition) for condition in conditions), strict=True)
    failure = failures[0] if len(needs) == 1 else "neither holds" if len(needs) == 2 else "none holds"
    verb = "is" if len(loses) == 1 else "are"
    return (
        f"This rests on {', or on '.join(needs)}. If {failure}, {lost_text(model, name, loses)} {verb} lost."
    )
