"""The hook that gives the core the public names whose code lies in this package."""

from importlib import import_module

NAMES_BY_MODULE = {
    "criteria.further_solutions": ["further_solutions"],
    "reports.picture": ["model_svg"],
    "rule_tester.report": ["CheckReport"],
    "rule_tester.sweep": ["assert_sound", "check"],
    "tools.catalog": ["all_codes", "code_of", "count_graphs", "graph_from_code", "random_graph"],
    "tools.equations.moment_equations": ["MomentEquations"],
    "tools.equations.moments": ["Moments", "mean_equations"],
    "tools.equations.polynomial_system": ["PolynomialSystem"],
    "tools.equations.rational_functions": ["RationalFunction", "kernel_vector"],
    "tools.equations.symbolic_point": ["SymbolicPoint", "nodes_named"],
    "tools.files": ["write_atomically"],
    "tools.latex": ["LatexPrinter", "latex_text", "verdict_latex"],
    "tools.minor_search": ["MINOR_BUDGETS", "MinorSearch", "smallest_first"],
    "tools.numerics.floats": ["differentiate"],
    "tools.numerics.solver": ["Solver"],
    "tools.numerics.units": ["spreads"],
    "tools.sympy_export": ["SymbolicEvaluator"],
    "tools.treks.checks": ["is_trek_system", "shows_dependence"],
    "tools.treks.flows": ["DisjointPaths"],
    "tools.treks.network": ["Cut", "ErrorTerm", "Trek"],
    "tools.treks.systems": ["TrekFlow", "half_trek_system", "treks"],
}


def find(name: str) -> object | None:
    for module, names in NAMES_BY_MODULE.items():
        if name in names:
            found: object = getattr(import_module(f"trekid_plugins.{module}"), name)
            return found
    return None
