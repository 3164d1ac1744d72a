"""From whatever the user has to a Model, and back to text, through the format plugins."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trekid._base.errors import ModelError, unknown
from trekid._base.text import decode, read_bytes, tidy
from trekid._graphs.graph import MixedGraph
from trekid._host.hooks import Format
from trekid._host.reader_options import Reading
from trekid._models.model import Model

# A file's suffix settles close calls, such as lavaan against semopy, but not a clear signature.
_SUFFIX_BONUS = 15


def read_model(
    source: Any, formats: Mapping[str, Format], dialect: str | None, reading: Reading, encoding: str | None
) -> Model:
    if dialect is not None and dialect not in formats:
        raise unknown("format", dialect, formats)
    if isinstance(source, os.PathLike):
        data = read_bytes(source, reading.limit("bytes") + 1)
        try:
            return _parse(data, formats, dialect, reading, encoding, Path(source).suffix.lower())
        except ModelError as error:
            error.args = (f"{source}: {error}",)
            raise
    if isinstance(source, str | bytes):
        return _parse(source, formats, dialect, reading, encoding, "")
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
) -> Model:
    reading.require("bytes", len(source))
    text, notes = decode(source, encoding) if isinstance(source, bytes) else (source, [])
    text = re.sub(r"(?m)^```\w*[ ]*$", "", tidy(text))  # the fence of code pasted from Markdown
    if not text.strip():
        raise ModelError("the model is empty")
    if dialect is None:
        scores = {name: form.detect(text) for name, form in formats.items()}
        if not any(scores.values()):
            raise ModelError(f"no format recognises the text; the formats are: {', '.join(formats)}")
        dialect = max(
            scores, key=lambda n: scores[n] and scores[n] + _SUFFIX_BONUS * (suffix in formats[n].suffixes)
        )
    try:
        model = formats[dialect].read(text, reading)
    except RecursionError:
        raise ModelError("the text is nested too deeply to read") from None
    reading.require("variables", len(model.graph.nodes))
    reading.require("edges", len(model.graph.directed) + len(model.graph.bidirected))
    return model.replace(notes=[*notes, *model.notes]) if notes else model


def write_model(model: Model, formats: Mapping[str, Format], dialect: str) -> str:
    """Text that reads back as the same model, or a refusal."""
    writers = {name: form.write for name, form in formats.items() if form.write}
    if dialect not in writers:
        raise unknown("format to write", dialect, writers)
    text = writers[dialect](model)
    roomy = Reading(limits=dict.fromkeys(("variables", "edges", "bytes"), 10**12))
    try:
        again = _parse(text, formats, dialect, roomy, None, "")
    except ModelError as error:
        raise ModelError(f"{dialect} cannot hold this model: {error.problem}. JSON can") from None
    if again != model:
        lost = set(map(str, model.graph.nodes)) - set(map(str, again.graph.nodes))
        what = f"the name {min(lost)!r}" if lost else "this model without changing it"
        raise ModelError(f"{dialect} cannot hold {what}. JSON can")
    return text
