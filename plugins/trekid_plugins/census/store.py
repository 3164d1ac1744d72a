"""The file of rows: JSON lines. A header, the rows in order, and a last line once all are done.

Rows are only appended, so the one damage that a kill can do is a last line cut short.
"""

import json
import os
import sys
from collections.abc import Mapping
from typing import IO, Any

from trekid import ModelError
from trekid_plugins.census.tally import Tally
from trekid_plugins.census.worker import Row

FORMAT = 1


def _header(file: IO[bytes], path: str) -> Mapping[str, Any]:
    try:
        header = json.loads(file.readline(10**7))
        version, description = header["format"], dict(header["census"])
    except (ValueError, KeyError, TypeError):
        raise ModelError(f"{path} is not a census file, and was left as it is") from None
    if version != FORMAT:
        raise ModelError(f"{path} has format {version!r}; this release reads format {FORMAT}")
    return description


def _read_rows(file: IO[bytes], path: str, tally: Tally) -> tuple[int, int]:
    """Add up the rows. Returns the next graph's index, and where the whole lines end."""
    following, end = 0, file.tell()
    for number, line in enumerate(file, 2):
        if not line.endswith(b"\n"):
            break
        try:
            row = json.loads(line)
            if "done" in row:
                tally.is_complete = True
            elif row["index"] < following:
                raise ValueError("it is out of order")
            else:
                tally.add(row)
                following = row["index"] + 1
        except (ValueError, KeyError, TypeError) as error:
            raise ModelError(f"the row in {path} is damaged ({error})", line=number) from None
        end += len(line)
    return following, end


def stored_description(path: str) -> Mapping[str, object]:
    """Empty if there is no such census yet. Any fault in the file is reported when it is resumed."""
    try:
        with open(path, "rb") as file:
            return _header(file, path)
    except (OSError, ModelError):
        return {}


def summarised(path: str) -> Tally:
    try:
        with open(path, "rb") as file:
            tally = Tally([rules["name"] for rules in _header(file, path)["sets"]])
            _read_rows(file, path, tally)
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}") from None
    except (KeyError, TypeError):
        raise ModelError(f"the header of {path} is damaged", line=1) from None
    return tally


class RowFile:
    def __init__(self, path: str, description: Mapping[str, object]) -> None:
        self._path, self._description = path, json.loads(json.dumps(description))
        try:
            self._file = open(path, "a+b")  # noqa: SIM115
        except OSError as error:
            raise ModelError(f"cannot write {path}: {error.strerror}") from None
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._file.close()
                raise ModelError(f"another census is writing {path}") from None

    def resume(self, tally: Tally) -> int:
        """Count what an earlier run stored, and return the index to go on from."""
        file, header = self._file, _line({"format": FORMAT, "census": self._description})
        file.seek(0)
        start = file.read(len(header))
        if len(start) < len(header) and header.startswith(start):
            self._write(header[len(start) :])
            return 0
        file.seek(0)
        stored = {"effort": "verdicts", **_header(file, self._path)}
        if differing := [key for key, value in self._description.items() if stored.get(key) != value]:
            raise ModelError(
                f"{self._path} holds another census (it differs in {', '.join(differing)}). "
                f"Choose another file, or remove it"
            )
        following, end = _read_rows(file, self._path, tally)
        file.truncate(end)
        return following

    def _write(self, data: bytes) -> None:
        try:
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise ModelError(f"cannot write {self._path}: {error.strerror}") from None

    def append(self, rows: list[Row]) -> None:
        self._write(b"".join(map(_line, rows)))

    def finish(self, total: int) -> None:
        self._write(_line({"done": total}))
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def _line(data: Mapping[str, object]) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode() + b"\n"
