"""SEMID's pair of adjacency matrices, L and then O, as two tables or as R code. Row i, column j is i -> j."""

import re

from trekid import MixedGraph, Model, ModelError
from trekid.toolkit import Reading

_Matrix = list[list[int]]
_WORD = re.compile(r'"[^",;]+"|\[\d*,\d*\]|[^\s,;"\[\]]+')
_BINARY = re.compile(r"[01](?:\.0*)?L?")


def _from_tables(text: str) -> tuple[list[_Matrix], list[str] | None]:
    text = re.sub(r'"([01])"', r"\1", text)
    lines = [(n, _WORD.findall(line)) for n, line in enumerate(text.split("\n"), 1)]
    rows: list[tuple[int, list[str]]] = []
    names: list[str] = []
    header: list[str] = []
    for number, words in lines:
        if words and all(map(_BINARY.fullmatch, words[1:] or words)):
            rows.append((number, words))
        elif words and not rows:
            header = words
        elif sum(bool(re.fullmatch(r"-?[\d.]+", word)) for word in words) > 1 and words != header:
            raise ModelError("an adjacency matrix holds only 0s and 1s", line=number)
    size = len(rows) // 2
    if not rows or len(rows) % 2:
        raise ModelError(f"expected two square matrices of 0s and 1s, but found {len(rows)} rows")
    for number, words in rows:
        if (
            len(words) not in (size, size + 1)
            or len(words) != len(rows[0][1])
            or not _BINARY.fullmatch(words[-size])
        ):
            raise ModelError(
                f"two matrices with {size} rows each need {size} entries in each row", line=number
            )
        names += words[:-size]
    entries = [[int(word[0]) for word in words[-size:]] for _, words in rows]
    if names[:size] != names[size:]:
        raise ModelError("the two matrices name their rows differently")
    labels = [name.strip('"') for name in names[:size] or (header if len(header) == size else [])]
    is_named = labels and not labels[0].startswith("[") and labels != [str(i + 1) for i in range(size)]
    return [entries[:size], entries[size:]], labels if is_named else None


def read(text: str, reading: Reading) -> Model:
    notes: list[str] = []
    names = None
    if re.search(r"\b(?:matrix|[rc]bind)\s*\(", text):
        from trekid_plugins.formats.graphs.semid_script import matrices_of_script

        matrices = matrices_of_script(text, reading, notes)
    else:
        matrices, names = _from_tables(re.sub(r"#[^\n]*", "", text))
    if len(matrices) != 2:
        raise ModelError(f"expected the two matrices L and O, but found {len(matrices)}")
    directed, bidirected = matrices
    reading.require("variables", len(directed))
    ones = [(i, j) for i, row in enumerate(bidirected) for j, entry in enumerate(row) if entry]
    if all(i <= j for i, j in ones) or all(i >= j for i, j in ones):
        for i, j in ones:
            bidirected[j][i] = 1
    return Model(MixedGraph.from_matrices(directed, bidirected, names), notes=notes)
