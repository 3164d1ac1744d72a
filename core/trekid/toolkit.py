"""What plugins are built with. docs/api.md goes through it."""

from trekid._algebra.equations import MomentEquations
from trekid._algebra.minors import MINOR_BUDGETS, MinorSearch, smallest_first
from trekid._algebra.moments import Moments, mean_equations
from trekid._algebra.point import GenericPoint
from trekid._algebra.polynomial_system import PolynomialSystem
from trekid._algebra.rational_functions import RationalFunction, kernel_vector
from trekid._algebra.symbolic_point import SymbolicPoint, nodes_named
from trekid._algebra.tangent import Tangent
from trekid._base.budget import Meter, OutOfWork
from trekid._base.errors import unknown
from trekid._base.json_text import Json, format_json, parse_json
from trekid._base.linear import Combination, Echelon
from trekid._base.text import detect_encoding, printable, read_bytes, tidy, write_atomically
from trekid._engine.criterion import Obstacle
from trekid._engine.examiners import Auditor, Prover
from trekid._engine.facts import ParameterFact, Witness
from trekid._engine.views import Decomposition, Relaxation, View
from trekid._formulas.evaluator import Evaluator
from trekid._formulas.formula import (
    block,
    det,
    exact,
    function,
    instrumented,
    matrix,
    mean,
    minor,
    number,
    raw_moments,
    rebuilt,
    residual,
    residuals,
    solve,
)
from trekid._formulas.modular import PRIME, residue
from trekid._formulas.nodes import Variable
from trekid._formulas.printing import LatexPrinter, Printer, TextPrinter, decimal, latex_text
from trekid._graphs.flows import DisjointPaths
from trekid._graphs.graph import Edge, self_loop
from trekid._graphs.nodeset import Label, NodeSet
from trekid._graphs.parameters import CONSTANT, DERIVED, quoted, unquoted
from trekid._graphs.treks import (
    Cut,
    ErrorTerm,
    Trek,
    TrekFlow,
    half_trek_system,
    is_trek_system,
    shows_dependence,
    treks,
)
from trekid._host.hooks import Analysis, Estimator, Format
from trekid._host.reader_options import Reading
from trekid._models.catalog import all_codes, code_of, count_graphs, graph_from_code, random_graph
from trekid._models.design import Block, Design, Ordinal, intercept
from trekid._models.plain_data import model_from_data, model_to_data
from trekid._results.result import Report
from trekid._results.units import spreads

__all__ = [
    "CONSTANT",
    "DERIVED",
    "MINOR_BUDGETS",
    "PRIME",
    "Analysis",
    "Auditor",
    "Block",
    "Combination",
    "Cut",
    "Decomposition",
    "Design",
    "DisjointPaths",
    "Echelon",
    "Edge",
    "ErrorTerm",
    "Estimator",
    "Evaluator",
    "Format",
    "GenericPoint",
    "Json",
    "Label",
    "LatexPrinter",
    "Meter",
    "MinorSearch",
    "MomentEquations",
    "Moments",
    "NodeSet",
    "Obstacle",
    "Ordinal",
    "OutOfWork",
    "ParameterFact",
    "PolynomialSystem",
    "Printer",
    "Prover",
    "RationalFunction",
    "Reading",
    "Relaxation",
    "Report",
    "SymbolicPoint",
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
    "intercept",
    "is_trek_system",
    "kernel_vector",
    "latex_text",
    "matrix",
    "mean",
    "mean_equations",
    "minor",
    "model_from_data",
    "model_to_data",
    "nodes_named",
    "number",
    "parse_json",
    "printable",
    "quoted",
    "random_graph",
    "raw_moments",
    "read_bytes",
    "rebuilt",
    "residual",
    "residuals",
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
