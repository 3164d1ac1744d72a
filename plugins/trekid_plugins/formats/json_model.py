"""trekid's own JSON, which holds any model. A stored result reads as its model."""

from trekid import Model, ModelError
from trekid.toolkit import Reading, format_json, model_from_data, model_to_data, parse_json

FORMAT = 1


def read(text: str, reading: Reading) -> Model:
    document = parse_json(text)
    if isinstance(document, dict):
        if (version := document.pop("format", FORMAT)) != FORMAT:
            raise ModelError(f"the file has format {version!r}; this release reads format {FORMAT}")
        document = document.get("model", document)
    if isinstance(document, dict):
        for key, limit in (("nodes", "variables"), ("directed", "edges"), ("bidirected", "edges")):
            if isinstance(document.get(key), list):
                reading.require(limit, len(document[key]))
    return model_from_data(document)


def write(model: Model) -> str:
    return format_json({"format": FORMAT, "model": model_to_data(model)}) + "\n"
