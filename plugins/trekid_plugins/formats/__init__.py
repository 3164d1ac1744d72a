"""The built-in model formats. A reader's module is imported only when it is chosen."""

import trekid
from trekid.toolkit import Format
from trekid_plugins._lazy import deferred
from trekid_plugins.formats import _signatures as signature


def _format(name: str, module: str, *suffixes: str, writes: bool = True) -> Format:
    module = f"{__name__}.{module}"
    write = deferred(module, "write") if writes else None
    return Format(name, deferred(module, "read"), getattr(signature, name), write, suffixes)


@trekid.hookimpl
def trekid_formats() -> list[Format]:
    return [
        _format("arrows", "arrows"),
        _format("code", "code", writes=False),
        _format("csv", "edge_list", ".csv", ".tsv", writes=False),
        _format("dagitty", "dagitty", ".dag", ".dagitty"),
        _format("dot", "dot", ".dot", ".gv"),
        _format("json", "json_model", ".json"),
        _format("lavaan", "lavaan", ".lav", ".lavaan"),
        _format("semid", "semid", writes=False),
        _format("semopy", "semopy", ".semopy", writes=False),
    ]
