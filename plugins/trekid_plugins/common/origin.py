"""What a reader noted of how a model was written and fitted."""

from collections.abc import Callable, Mapping, Sequence

from trekid import Model
from trekid.toolkit import Json


def fit_options(model: Model) -> Mapping[str, Json]:
    """The options of the call that change a fit's numbers."""
    options = model.origin.get("options")
    return options if isinstance(options, Mapping) else {}


def listed_covariates(model: Model) -> Sequence[Json]:
    listed = model.origin.get("covariates")
    return listed if isinstance(listed, list) else []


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
    )
