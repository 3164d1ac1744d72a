"""The built-in reports. Each shows a whole result or, given a parameter, its derivation."""

import trekid
from trekid.toolkit import Report
from trekid_plugins.common.lazy import deferred


def _report(name: str, module: str, *suffixes: str, function: str = "render") -> Report:
    return Report(name, deferred(f"{__name__}.{module}", function), suffixes)


@trekid.hookimpl
def trekid_reports() -> list[Report]:
    return [
        _report("table", "table", ".txt"),
        Report("json", lambda result, parameter: result.to_json(), (".json",)),
        _report("csv", "spreadsheet", ".csv"),
        _report("partable", "partable"),
        _report("markdown", "markdown", ".md"),
        _report("methods", "methods"),
        _report("latex", "latex", ".tex"),
        _report("sympy", "sympy_script", ".py"),
        _report("dot", "diagram.dot", ".dot", ".gv"),
        _report("svg", "diagram.svg", ".svg"),
        _report("html", "page", ".html", ".htm"),
        _report("notebook", "page", function="render_fragment"),
    ]
