"""What plugins are built with. docs/api.md goes through it."""

from typing import TYPE_CHECKING

from trekid._algebra.dual import Dual
from trekid._algebra.further_solutions import further_solution
from trekid._algebra.kernel import pivot_columns
from trekid._algebra.point import GenericPoint
from trekid._algebra.tangent import Tangent
from trekid._base.budget import Meter, OutOfWork
from trekid._base.errors import unknown
from trekid._base.json_text import Json, format_json, parse_json
from trekid._base.linear import Combination, Echelon, solve_recursion
from trekid._base.provided import module_getattr
from trekid._base.text import detect_encoding, printable, read_bytes, tidy
from trekid._engine.criterion import Line, Naming, Obstacle
from trekid._engine.facts import ParameterFact, Witness
from trekid._engine.provers import Auditor, Prover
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
from trekid._formulas.printing import Printer, TextPrinter, decimal
from trekid._graphs.graph import Edge, self_loop
from trekid._graphs.nodeset import Label, NodeSet, bits
from trekid._graphs.parameters import CONSTANT, DERIVED, quoted, unquoted
from trekid._host.hooks import Analysis, Estimator, Format
from trekid._host.reader_options import Reading
from trekid._models.design import Block, Design, Ordinal, intercept
from trekid._models.plain_data import model_from_data, model_to_data
from trekid._results.result import Report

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
    "Dual",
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
    "Line",
    "Meter",
    "MinorSearch",
    "MomentEquations",
    "Moments",
    "Naming",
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
    "bits",
    "block",
    "code_of",
    "count_graphs",
    "decimal",
    "det",
    "detect_encoding",
    "exact",
    "format_json",
    "function",
    "further_solution",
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
    "pivot_columns",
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
    "solve_recursion",
    "spreads",
    "tidy",
    "treks",
    "unknown",
    "unquoted",
    "write_atomically",
]

if TYPE_CHECKING:
    from trekid._provided import (
        MINOR_BUDGETS,
        Cut,
        DisjointPaths,
        ErrorTerm,
        LatexPrinter,
        MinorSearch,
        MomentEquations,
        Moments,
        PolynomialSystem,
        RationalFunction,
        SymbolicPoint,
        Trek,
        TrekFlow,
        all_codes,
        code_of,
        count_graphs,
        graph_from_code,
        half_trek_system,
        is_trek_system,
        kernel_vector,
        latex_text,
        mean_equations,
        nodes_named,
        random_graph,
        shows_dependence,
        smallest_first,
        spreads,
        treks,
        write_atomically,
    )
else:
    __getattr__ = module_getattr(__name__, __all__)
