"""What a reader noted of how a model was written and fitted."""

from collections.abc import Callable, Mapping

from trekid import Model
from trekid.toolkit import Json


def fit_options(model: Model) -> Mapping[str, Json]:
    """The options of the call that change a fit's numbers."""
    options = model.origin.get("options")
    return options if isinstance(options, Mapping) else {}


def listed_in_origin(model: Model, key: str) -> list[str]:
    """The texts under a key such as "covariates", "auxiliary" or "assumptions"."""
    listed = model.origin.get(key)
    return [item for item in listed if isinstance(item, str)] if isinstance(listed, list) else []


def written_equations(model: Model) -> dict[str, tuple[str, str, str, int]]:
    """How the user wrote those parameters that the graph names otherwise, each with its block's position."""
    given, found = model.origin.get("equations"), {}
    for name, equation in given.items() if isinstance(given, Mapping) else ():
        match equation:
            case [str(left), "=~" | "<~" | "~" | "~~" as operator, str(right), int(block)]:
                if 0 <= block < len(model.samples):
                    found[name] = (left, str(operator), right, block)
    return found


def listed_pairs(model: Model, key: str) -> list[tuple[str, str]]:
    """The pairs of names under "never_together" or "sample_covariances"."""
    listed = model.origin.get(key)
    pairs = (pair for pair in listed if isinstance(pair, list)) if isinstance(listed, list) else ()
    return [(str(pair[0]), str(pair[1])) for pair in pairs if len(pair) == 2]


def reread(
    read: Callable[..., Model], model: Model, text: str | None = None, groups: int | None = None
) -> Model:
    """A lavaan model under its own call, with another text or number of groups."""
    origin = model.origin
    call, before, categories = origin.get("call"), origin.get("groups"), origin.get("categories")
    return read(
        origin["text"] if text is None else text,
        "lavaan",
        call=call if isinstance(call, str) else None,
        groups=groups or (before if isinstance(before, int) and before > 1 else 2),
        categories=categories if isinstance(categories, int) else 3,
        defaults=origin.get("defaults") is not False,
        never_together=listed_pairs(model, "never_together"),
    )
