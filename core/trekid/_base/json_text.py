"""JSON as text. Decoding only builds values; it never runs anything."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from trekid._base.errors import ModelError

Json: TypeAlias = "str | int | float | Sequence[Json] | Mapping[str, Json] | None"

# What reading a document of the wrong shape raises.
MALFORMED = (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError)


def parse_json(text: str | bytes) -> Any:
    try:
        return json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except json.JSONDecodeError as error:
        problem = f"not valid JSON, or cut short: {error.msg}"
        raise ModelError(problem, line=error.lineno, column=error.colno) from None
    except (ValueError, RecursionError, TypeError) as error:
        raise ModelError(f"not valid JSON: {error}") from None


def format_json(document: Mapping[str, object]) -> str:
    """JSON with one line for each item of a top-level list or object: small, and good to diff."""

    def lines(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
        if isinstance(value, dict) and value:
            items = (f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
            return "{\n" + ",\n".join(items) + "\n }"
        return json.dumps(value)

    return "{\n" + ",\n".join(f" {json.dumps(k)}: {lines(v)}" for k, v in document.items()) + "\n}"
