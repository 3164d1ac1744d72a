"""Excel, SPSS, Stata and R files, through their libraries. Their own missing-value codes are honoured."""

import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from trekid import MissingExtra, ModelError
from trekid.toolkit import read_bytes
from trekid_plugins.common.wording import listed
from trekid_plugins.estimators.data.table import Frame, clean_name

_HEADER_ROWS = 100


def _overlap(names: object, wanted: set[str]) -> int:
    return len(wanted.intersection(clean_name(name).casefold() for name in pd.Index(names)))


def _best(frames: dict[str, pd.DataFrame], wanted: set[str], kind: str) -> Frame:
    if not frames:
        raise ModelError(f"the file holds no {kind} with data")
    most = max(_overlap(frame.columns, wanted) for frame in frames.values())
    name, *rivals = (name for name, frame in frames.items() if _overlap(frame.columns, wanted) == most)
    table = Frame(frames[name])
    if rivals:
        table.warnings.append(f"The {kind} {name!r} was read, but {listed(map(repr, rivals))} would fit too.")
    elif len(frames) > 1:
        table.notes.append(f"The {kind} {name!r} was read.")
    return table


def _excel(path: Path, wanted: set[str]) -> Frame:
    import openpyxl  # noqa: F401  (pandas would name it in an error of its own)

    sheets = {}
    with open(path, "rb") as file:
        for name, cells in pd.read_excel(file, sheet_name=None, header=None, engine="openpyxl").items():
            cells = cells.dropna(how="all")
            if len(cells):
                header = max(
                    range(min(len(cells), _HEADER_ROWS)), key=lambda k: _overlap(cells.iloc[k], wanted)
                )
                body = cells.iloc[header + 1 :].set_axis(cells.iloc[header].fillna(""), axis=1)
                sheets[name] = body.set_axis(body.index + 1).infer_objects()
    return _best(sheets, wanted, "sheet")


def _spss(path: Path, wanted: set[str]) -> Frame:
    import pyreadstat

    return Frame(pyreadstat.read_sav(str(path))[0])


def _stata(path: Path, wanted: set[str]) -> Frame:
    import pyreadstat

    return Frame(pyreadstat.read_dta(str(path))[0])


def _r(path: Path, wanted: set[str]) -> Frame:
    from trekid_plugins.estimators.data.r_data import frames_in

    return _best(frames_in(path), wanted, "data frame")


_KINDS: dict[str, tuple[Callable[[Path, set[str]], Frame], tuple[str, ...], tuple[bytes, ...]]] = {
    "an Excel": (_excel, (".xlsx", ".xlsm"), (b"PK\x03\x04",)),
    "an SPSS": (_spss, (".sav", ".zsav"), (b"$FL2", b"$FL3")),
    "a Stata": (_stata, (".dta",), (b"<stata_dta>",)),
    "an R": (_r, (".rds", ".rda", ".rdata"), (b"RDX2\n", b"RDX3\n")),
}


def binary_table(path: Path, wanted: set[str]) -> Frame | None:
    """None for a file that is none of these. Its first bytes count before its name."""
    head = read_bytes(path, 16)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    kinds = [kind for kind, (_, _, marks) in _KINDS.items() if head.startswith(marks)]
    kinds += [kind for kind, (_, suffixes, _) in _KINDS.items() if path.suffix.lower() in suffixes]
    if not kinds:
        if head.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"PAR1", b"%PDF", b"\x89PNG")):
            raise ModelError("this is no text, Excel, SPSS, Stata or R file; unpack it or save it as .csv")
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _KINDS[kinds[0]][0](path, set(map(str.casefold, wanted)))
    except ImportError:
        raise MissingExtra(f"Reading {kinds[0]} file", "data") from None
    except ModelError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise ModelError(
            f"it is damaged, or not {kinds[0]} file ({type(error).__name__}: {str(error)[:80]})"
        ) from None
