"""The values that a user guesses: from a mapping, a small file, a pilot fit, or `start()` in the model."""

import csv
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from trekid import Model, ModelError, Parameter
from trekid.toolkit import DERIVED, detect_encoding, parse_json, read_bytes, tidy
from trekid_plugins.common.notation import Notation
from trekid_plugins.estimators.estimates import Estimates

_MOST_BYTES = 10_000_000
_LINE = re.compile(r"(?P<name>.*\S)\s*(?:=(?!~)|[,;\t]|:(?!=))\s*(?P<value>[^\s=,;:]+)")
_NOT_PARAMETERS = (":=", "==", "<", ">", "~*~")


class Given(NamedTuple):
    """A pilot fit lists derived quantities and means too, which are passed over if the model has no such."""

    name: object
    value: object
    line: int | None = None
    is_from_fit: bool = False


def _from_table(lines: list[str], delimiter: str) -> Iterator[Given]:
    """Columns of parameters and values; lavaan's parTable; or the CSV that `trekid estimate` writes."""
    reader = csv.DictReader(lines, delimiter=delimiter, restval="")
    reader.fieldnames = [title.strip().lower() for title in reader.fieldnames or ()]
    for row in (row for row in reader if any(row.values())):
        value = next(row[title] for title in ("est", "estimate", "value") if title in row)
        value = value.replace(",", ".") if delimiter == ";" else value
        if None in row:
            raise ModelError("the row has more cells than there are titles", line=reader.line_num)
        if "lhs" not in row:
            name, is_from_fit = row.get("parameter") or row.get("name", ""), "estimate" in row
            yield Given(name.removeprefix("'"), value or None, reader.line_num, is_from_fit)
        elif row["op"] not in _NOT_PARAMETERS:
            group = row.get("group") or "1"
            name = f"{row['lhs']} {row['op']} {row['rhs']}" + ("" if group == "1" else f" @{group}")
            yield Given(name, value, reader.line_num, True)


def _from_json(data: Any) -> Iterator[Given]:
    if not isinstance(data, dict):
        raise ModelError('values in JSON are an object, such as {"y ~ x": 0.3}')
    if not isinstance(records := data.get("parameters"), list):
        yield from (Given(name, value) for name, value in data.items())
        return
    for record in records:
        if not isinstance(record, dict) or not record.keys() >= {"name", "estimate"}:
            raise ModelError("these parameters have no estimates; give what trekid estimate writes")
        yield Given(record["name"], record["estimate"], None, True)


def _from_text(text: str) -> Iterator[Given]:
    if text.lstrip().startswith(("{", "[")):
        yield from _from_json(parse_json(text))
        return
    lines = text.lstrip("\n").split("\n")
    for delimiter in ",;\t":
        header = {cell.strip('" ').lower() for cell in lines[0].split(delimiter)}
        if header >= {"lhs", "op", "rhs", "est"} or (
            header & {"name", "parameter"} and header & {"estimate", "value"}
        ):
            yield from _from_table(lines, delimiter)
            return
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := re.sub(r"(?:^|\s)#.*", "", line).strip()):
            continue
        if not (match := _LINE.fullmatch(line)):
            raise ModelError(f'write one value to a line, as "y ~ x = 0.3", not {line[:40]!r}', line=number)
        name, value = (re.sub(r'^"([^"]*)"$', r"\1", part) for part in match.groups())
        yield Given(name, value, number)


def _listed(source: object) -> Iterator[Given]:
    if isinstance(source, Estimates):
        yield from (Given(item.verdict.parameter, item.estimate, None, True) for item in source)
    elif isinstance(source, Mapping):
        yield from (Given(name, value) for name, value in source.items())
    elif isinstance(source, str | os.PathLike):
        data = read_bytes(source, _MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise ModelError(f"{source} is too large for a file of values")
        try:
            yield from _from_text(tidy(data.decode(detect_encoding(data)[0])))
        except (UnicodeError, csv.Error):
            raise ModelError(f"{source} is not a text file of values") from None
    elif source is not None:
        raise ModelError(f"values are a dict, a file or a fit, not {type(source).__name__}")


def _number(given: Given) -> float:
    try:
        if isinstance(given.value, bool) or not math.isfinite(value := float(given.value)):  # type: ignore[arg-type]
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise ModelError(
            f"the value of {given.name} must be a number, not {str(given.value)[:30]!r}", line=given.line
        ) from None
    return value


def _parameter(model: Model, given: Given) -> Parameter | None:
    try:
        parameter = model.parameter(given.name)  # type: ignore[arg-type]
    except ModelError as error:
        if given.is_from_fit and not model.design.means and re.search(r"~ ?1\b", str(given.name)):
            return None
        raise ModelError(str(error), line=given.line) from None
    if parameter.kind in DERIVED and not given.is_from_fit:
        raise ModelError(
            f"{given.name} follows from the parameters; give their values instead", line=given.line
        )
    return None if parameter.kind in DERIVED else parameter


def given_values(model: Model, source: object) -> dict[Parameter, float]:
    values: dict[Parameter, float] = {}
    for given in _listed(source):
        if (given.value is None and given.is_from_fit) or (parameter := _parameter(model, given)) is None:
            continue
        if values.setdefault(parameter, value := _number(given)) != value:
            raise ModelError(f"{Notation(model)(parameter)} is given two values", line=given.line)
    return values


def starting_values(model: Model) -> dict[Parameter, float]:
    starts = model.origin.get("starts")
    return given_values(model, starts) if isinstance(starts, Mapping) else {}
