"""The built-in model formats. A reader's module is imported only when it is chosen."""

import trekid
from trekid.toolkit import Format
from trekid_plugins.common.lazy import deferred
from trekid_plugins.formats.parsing import signatures


def _format(name: str, module: str, *suffixes: str, writes: bool = True, has_fits: bool = False) -> Format:
    module = f"{__name__}.{module}"
    write = deferred(module, "write") if writes else None
    return Format(
        name,
        deferred(module, "read"),
        getattr(signatures, name),
        write,
        suffixes,
        deferred(module, "read_all") if has_fits else None,
    )


@trekid.hookimpl
def trekid_formats() -> list[Format]:
    return [
        _format("arrows", "graphs.arrows"),
        _format("code", "graphs.code", writes=False),
        _format("csv", "graphs.edge_list", ".csv", ".tsv", writes=False),
        _format("dagitty", "graphs.dagitty", ".dag", ".dagitty"),
        _format("dot", "graphs.dot", ".dot", ".gv"),
        _format("foreign", "foreign", writes=False),
        _format("gml", "graphs.gml", ".gml", writes=False),
        _format("json", "json_model", ".json"),
        _format("lavaan", "equations.lavaan", ".lav", ".lavaan", has_fits=True),
        _format("mplus", "mplus.reader", ".inp", ".out", writes=False),
        _format("partable", "equations.partable", writes=False, has_fits=True),
        _format("semid", "graphs.semid", writes=False),
        _format("semopy", "equations.semopy", ".semopy", writes=False),
    ]
