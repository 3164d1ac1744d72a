"""What plugins are built with. docs/api.md goes through it."""

from trekid._catalog import all_codes, code_of, count_graphs, graph_from_code, random_graph
from trekid._codec import format_json, model_from_data, model_to_data, parse_json
from trekid._errors import unknown
from trekid._facts import Witness
from trekid._files import detect_encoding, read_bytes, tidy, write_atomically
from trekid._graph import Edge, self_loop
from trekid._hooks import Estimator, Format, Report
from trekid._nodeset import Label, NodeSet
from trekid._parameters import printable, quoted, unquoted
from trekid._reading import Reading
from trekid._toolkit.evaluator import Evaluator
from trekid._toolkit.flows import DisjointPaths
from trekid._toolkit.formula import (
    Variable,
    block,
    det,
    exact,
    function,
    instrumented,
    matrix,
    minor,
    number,
    rebuilt,
    residual,
    solve,
)
from trekid._toolkit.linear import Combination, Echelon
from trekid._toolkit.minors import MINOR_BUDGETS, MinorSearch, smallest_first
from trekid._toolkit.modular import PRIME, residue
from trekid._toolkit.moments import Moments, PolynomialSystem
from trekid._toolkit.point import GenericPoint
from trekid._toolkit.printing import LatexPrinter, Printer, TextPrinter, decimal, latex_text
from trekid._toolkit.tangent import Tangent
from trekid._toolkit.treks import (
    Cut,
    ErrorTerm,
    Trek,
    TrekFlow,
    half_trek_system,
    is_trek_system,
    shows_dependence,
    treks,
)
from trekid._toolkit.units import spreads
from trekid._views import Decomposition, Relaxation, View

__all__ = [
    "MINOR_BUDGETS",
    "PRIME",
    "Combination",
    "Cut",
    "Decomposition",
    "DisjointPaths",
    "Echelon",
    "Edge",
    "ErrorTerm",
    "Estimator",
    "Evaluator",
    "Format",
    "GenericPoint",
    "Label",
    "LatexPrinter",
    "MinorSearch",
    "Moments",
    "NodeSet",
    "PolynomialSystem",
    "Printer",
    "Reading",
    "Relaxation",
    "Report",
    "Tangent",
    "TextPrinter",
    "Trek",
    "TrekFlow",
    "Variable",
    "View",
    "Witness",
    "all_codes",
    "block",
    "code_of",
    "count_graphs",
    "decimal",
    "det",
    "detect_encoding",
    "exact",
    "format_json",
    "function",
    "graph_from_code",
    "half_trek_system",
    "instrumented",
    "is_trek_system",
    "latex_text",
    "matrix",
    "minor",
    "model_from_data",
    "model_to_data",
    "number",
    "parse_json",
    "printable",
    "quoted",
    "random_graph",
    "read_bytes",
    "rebuilt",
    "residual",
    "residue",
    "self_loop",
    "shows_dependence",
    "smallest_first",
    "solve",
    "spreads",
    "tidy",
    "treks",
    "unknown",
    "unquoted",
    "write_atomically",
]
