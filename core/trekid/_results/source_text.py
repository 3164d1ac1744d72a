"""Holding a stored model's labels and source text against the model itself."""

from collections.abc import Callable

from trekid._base.errors import ModelError
from trekid._models.model import Model

# What a reader noted in `origin` of how it was called, and of the user's names for things.
_READER_OPTIONS = ("call", "groups", "categories", "defaults", "never_together")
_NAMES = ("operators", "equations", "aliases", "auxiliary")


def source_notes(model: Model, read: Callable[..., Model]) -> tuple[str, ...]:
    """What could not be checked. Labels and names are checked by reading the stored text again."""
    origin = model.origin
    if "text" not in origin:
        has_names = model.labels or any(key in origin for key in _NAMES)
        return ("The labels and names are not checked: the file has no source text.",) if has_names else ()
    options = {key: origin[key] for key in _READER_OPTIONS if origin.get(key) is not None}
    if options.get("groups") == 1:
        del options["groups"]
    try:
        again = read(str(origin["text"]), str(origin.get("dialect")), **options)
    except ModelError as error:
        return (f"The source text and the labels are not checked: the text cannot be read ({error}).",)
    if again != model:
        return ("The source text and the labels are not checked: the text reads as another model.",)
    names, true_names = ([dict(m.labels), *map(m.origin.get, _NAMES)] for m in (model, again))
    if names != true_names:
        return ("The labels and names are not checked: they differ from those in the source text.",)
    return ()
