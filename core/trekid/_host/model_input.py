"""From whatever the user has to a Model, and back to text, through the format plugins."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from trekid._base.errors import ModelError, unknown
from trekid._base.text import decode, read_bytes, tidy
from trekid._graphs.graph import MixedGraph
from trekid._host.hooks import Format
from trekid._host.reader_options import Reading
from trekid._models.model import Model
from trekid._models.planned_missingness import with_unseen_covariances

_ENOUGH_TO_DETECT = 1_000_000  # characters
# A file's suffix settles close calls, such as lavaan against semopy, but not a clear signature.
_SUFFIX_BONUS = 15

Read = TypeVar("Read")


# Each model of a source, by name. It is read when its function is called.
Fits = Mapping[str, Callable[[], Model]]


def read_fits(
    source: object, formats: Mapping[str, Format], dialect: str | None, reading: Reading, encoding: str | None
) -> Fits:
    if dialect is not None and dialect not in formats:
        raise unknown("format", dialect, formats)
    fits: Fits
    if isinstance(source, os.PathLike):
        data, suffix = read_bytes(source, reading.limit("bytes") + 1), Path(source).suffix.lower()
        fits = _with_path_in_errors(source, lambda: _parse(data, formats, dialect, reading, encoding, suffix))
        fits = {name: partial(_with_path_in_errors, source, read) for name, read in fits.items()}
    elif isinstance(source, str | bytes):
        fits = _parse(source, formats, dialect, reading, encoding, "")
    elif reading.call is not None:
        raise ModelError("a call goes with the text of a model")
    else:
        fits = {"model": partial(_as_model, source)}
    if reading.never_together:
        return {name: partial(_without_unseen_moments, read, reading) for name, read in fits.items()}
    return fits


def _without_unseen_moments(read: Callable[[], Model], reading: Reading) -> Model:
    return with_unseen_covariances(read(), reading.never_together)


def only_model(fits: Fits, name: str | None) -> Model:
    """The fit of that name; or the first, if all have one model."""
    if name is not None:
        if name not in fits:
            raise unknown("fit", name, fits)
        return fits[name]()
    first, *others = (read() for read in fits.values())
    if any(other != first for other in others):
        raise ModelError(
            f"the script holds several models: {', '.join(fits)}. Choose one with --fit NAME, or fit= in "
            "Python"
        )
    if others:
        note = f"The fits {', '.join(fits)} have one model. The first was taken; --fit chooses another."
        return first.replace(notes=[*first.notes, note])
    return first


def _with_path_in_errors(path: object, read: Callable[[], Read]) -> Read:
    try:
        return read()
    except ModelError as error:
        error.args = (f"{path}: {error}",)
        raise


def _as_model(source: Any) -> Model:
    if isinstance(source, Model):
        return source
    if isinstance(source, MixedGraph):
        return Model(source)
    if hasattr(source, "is_directed"):
        return Model(MixedGraph.from_networkx(source))
    if isinstance(source, tuple | list) and len(source) == 2:
        names = getattr(source[0], "columns", None)
        directed, bidirected = (m.values if hasattr(m, "values") else m for m in source)
        named = names is not None and all(isinstance(name, str) for name in names)
        return Model(MixedGraph.from_matrices(directed, bidirected, names if named else None))
    raise ModelError(
        "a model is text, a Path, a Model, a MixedGraph, a networkx graph or a pair of "
        f"adjacency matrices, not {type(source).__name__}"
    )


def _parse(
    source: str | bytes,
    formats: Mapping[str, Format],
    dialect: str | None,
    reading: Reading,
    encoding: str | None,
    suffix: str,
) -> Fits:
    reading.require("bytes", len(source))
    text, notes = decode(source, encoding) if isinstance(source, bytes) else (source, [])
    text = tidy(text)
    if "```" in text and not re.search(r"(?m)^[ \t>]*`{3,}[ \t]*\{", text):
        text = re.sub(r"(?m)^```\w*[ ]*$", "", text)  # the fence of pasted code, not a document's chunks
    if not text.strip():
        raise ModelError("the model is empty")
    if dialect is None:
        scores = {name: form.detect(text[:_ENOUGH_TO_DETECT]) for name, form in formats.items()}
        if not any(scores.values()):
            raise ModelError(f"no format recognises the text; the formats are: {', '.join(formats)}")
        for name, form in formats.items():
            if scores[name] and suffix in form.suffixes:
                scores[name] += _SUFFIX_BONUS
        dialect = max(scores, key=scores.__getitem__)
    form = formats[dialect]
    if form.read_all is None and reading.call is not None:
        raise ModelError(f"the model was read as {dialect}, where a call means nothing")
    fits = (
        _with_depth_limit(partial(form.read_all, text, reading))
        if form.read_all
        else {"model": partial(form.read, text, reading)}
    )
    return {name: partial(_read_within_limits, read, reading, notes) for name, read in fits.items()}


def _with_depth_limit(read: Callable[[], Read]) -> Read:
    try:
        return read()
    except RecursionError:
        raise ModelError("the text is nested too deeply to read") from None


def _read_within_limits(read: Callable[[], Model], reading: Reading, notes: list[str]) -> Model:
    model = _with_depth_limit(read)
    reading.require("variables", len(model.graph.nodes))
    reading.require("edges", len(model.graph.directed) + len(model.graph.bidirected))
    return model.replace(notes=[*notes, *model.notes]) if notes else model


def write_model(model: Model, formats: Mapping[str, Format], dialect: str) -> str:
    """Text that reads back as the same model, or a refusal."""
    writers = {name: form.write for name, form in formats.items() if form.write}
    if dialect not in writers:
        raise unknown("format to write", dialect, writers)
    text = writers[dialect](model)
    unlimited = Reading(limits=dict.fromkeys(("variables", "edges", "bytes"), 10**12))
    try:
        again = only_model(_parse(text, formats, dialect, unlimited, None, ""), None)
    except ModelError as error:
        raise ModelError(f"{dialect} cannot hold this model: {error.problem}. JSON can") from None
    if again != model:
        lost = set(map(str, model.graph.nodes)) - set(map(str, again.graph.nodes))
        what = f"the name {min(lost)!r}" if lost else "this model without changing it"
        raise ModelError(f"{dialect} cannot hold {what}. JSON can")
    return text
