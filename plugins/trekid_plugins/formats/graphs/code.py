"""The code of Weihs et al. (2018): `5:4456,113` is n:d,b."""

import re

from trekid import Model, ModelError
from trekid.toolkit import Reading
from trekid_plugins.tools.catalog import graph_from_code


def read(text: str, reading: Reading) -> Model:
    bare = re.sub(r"#[^\n]*|[()\s]", "", text)
    match = re.fullmatch(r"(\d{1,9}):(\d{1,4000}),(\d{1,4000})", bare)
    if match is None:
        raise ModelError("the paper's code is n:d,b with whole numbers, such as 5:4456,113")
    size, directed, bidirected = map(int, match.groups())
    reading.require("variables", size)
    if not size:
        raise ModelError("the model has no variables")
    return Model(graph_from_code(size, directed, bidirected))
