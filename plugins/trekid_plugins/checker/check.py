"""Check a trekid result from the definition of its model alone.

    python check.py RESULT.json [--json]

The exit status is 0 if nothing is false, 1 if a claim is false, and 2 if the file is not a result.

The script draws a prime and random values of the parameters, and computes the moments there. It knows no
theorem, trusts no witness and runs nothing from the file. A quantity has

- one value, if a formula in the moments and in such quantities gives its value;
- at most k, if it is a root of a polynomial of degree k with such coefficients, or a function of one;
- at least k, if the file's further solutions have the same moments and give it k different values;
- infinitely many, exactly if it changes along a direction in which no moment does.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import re
import secrets
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

MOST_BYTES, MOST_VARIABLES, MOST_PRODUCTS = 200_000_000, 2_000, 100_000_000
# The size of an expression bounds its degree and the bits of its coefficients. Unless it is zero, it vanishes
# at a random point modulo a random prime with a chance below 8 * size / 2^PRIME_BITS.
PRIME_BITS, LARGEST_SIZE, CHANCE_OF_ERROR = 320, 2**200, "1e-25"

CONSTANT = "(1)"  # the variable that is always 1
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError)
NAME = r'("(?:[^"\\]|\\.)*"|[^\s"]+)'
FINITE = "it has finitely many values"

Key = tuple[str, str, str]  # a quantity: its operator and two names, as in ("->", "x", "y")
Row = dict[int, int]
Weights = dict[str, int]
Covariance = Callable[[str, str], int]


class FalseClaim(Exception):
    pass


class CannotCheck(Exception):
    pass


class Work:
    products = 0

    @classmethod
    def spend(cls, products: int) -> None:
        cls.products += products
        if cls.products > MOST_PRODUCTS:
            raise CannotCheck("the checker's limit on work was reached")


def random_prime() -> int:
    """By the Miller-Rabin test, for numbers that are 3 modulo 4."""
    while True:
        n = secrets.randbits(PRIME_BITS) | 1 << (PRIME_BITS - 1) | 3
        if all(pow(2 + secrets.randbelow(n - 3), n // 2, n) in (1, n - 1) for _ in range(64)):
            return n


PRIME = random_prime()


def inverse(value: int, modulus: int = PRIME) -> int:
    Work.spend(100)
    if value % PRIME == 0:
        raise ZeroDivisionError
    return pow(value, -1, modulus)


def number(text: str, modulus: int = PRIME) -> int:
    if not re.fullmatch(r"-?[0-9]{1,1000}(/[0-9]{1,1000})?", text):
        raise ValueError(f"{text[:40]} is not a fraction")
    return Fraction(text).numerator * inverse(Fraction(text).denominator, modulus) % modulus


class Equations:
    """Linear equations with right side 0, by Gauss-Jordan elimination. A row's pivot is its lowest column."""

    def __init__(self, rows: Iterable[Row], modulus: int = PRIME) -> None:
        self.modulus, self.determinant = modulus, 1
        self.solved: dict[int, Row] = {}  # each pivot, as a combination of the columns that are no pivots
        for row in rows:
            self.add(row)

    def _substituted(self, row: Row, solved: dict[int, Row]) -> Row:
        total = {column: entry for column, entry in row.items() if column not in solved}
        for pivot in row.keys() & solved.keys():
            Work.spend(len(solved[pivot]) + 1)
            for column, entry in solved[pivot].items():
                total[column] = total.get(column, 0) + row[pivot] * entry
        return {column: rest for column, entry in total.items() if (rest := entry % self.modulus)}

    def add(self, row: Row) -> bool:
        """Add an equation, and say whether it is independent of the others."""
        Work.spend(len(row) + len(self.solved) // 4)
        if not (row := self._substituted(row, self.solved)):
            self.determinant = 0
            return False
        pivot = min(row)
        swaps = sum(other > pivot for other in self.solved)
        self.determinant = self.determinant * row[pivot] * (-1) ** swaps % self.modulus
        scale = -inverse(row.pop(pivot), self.modulus)
        new = {pivot: {column: entry * scale % self.modulus for column, entry in row.items()}}
        self.solved |= {k: self._substituted(rest, new) for k, rest in self.solved.items() if pivot in rest}
        self.solved |= new
        return True

    def random_solution(self, width: int) -> list[int]:
        values = [secrets.randbelow(PRIME) for _ in range(width)]
        for pivot, rest in self.solved.items():
            values[pivot] = sum(entry * values[column] for column, entry in rest.items()) % PRIME
        return values


def solve(square: list[list[int]], right: list[int], modulus: int = PRIME) -> list[int]:
    rows = (dict(enumerate([*row, -value])) for row, value in zip(square, right, strict=True))
    solved = Equations(rows, modulus).solved
    if set(solved) != set(range(len(square))):
        raise ZeroDivisionError
    return [solved[position].get(len(square), 0) for position in range(len(square))]


class Model:
    """The model as the file states it. Every variable is the sum of its parents' effects and an error."""

    def __init__(self, data: dict[str, Any], known: dict[str, str | None]) -> None:
        design = defaultdict(list, data.get("design", {}))
        self.nodes = [str(node) for node in data["nodes"]]
        self.latent, self.covariates = set(map(str, data["latent"])), set(map(str, design["covariates"]))
        self.observed = [node for node in self.nodes if node not in self.latent]
        self.definitions = {item["name"]: item["formula"] for item in data["definitions"]}
        self.edges = [("->", str(a), str(b)) for a, b in data["directed"]]
        self.errors = [("<->", str(a), str(b)) for a, b in data["bidirected"]]
        self.errors += [("<->", node, node) for node in self.nodes]
        self.intercepts = [("~", node, "1") for node in self.nodes if design["means"]]
        pairs = {frozenset(key[1:]) for key in self.errors}
        if len(self.nodes) > MOST_VARIABLES or len(pairs) + len(set(self.edges)) < len(
            self.errors + self.edges
        ):
            raise ValueError(f"it repeats a variable or an edge, or has more than {MOST_VARIABLES} variables")
        ordinals = {str(ordinal["response"]): ordinal for ordinal in design["ordinals"]}
        self.standards = {node: str(ordinal["standard"]) for node, ordinal in ordinals.items()}
        self.scales = {node: ("->", node, seen) for node, seen in self.standards.items() if node != seen}
        self.derived_variances = [node for node, ordinal in ordinals.items() if ordinal["derived"]]
        cuts = [("|", v, f"t{k + 1}") for v, o in ordinals.items() for k in range(min(o["thresholds"], 999))]
        self.parameters: list[Key] = [*self.edges, *self.errors, *self.intercepts, *cuts]
        self.column = {key: column for column, key in enumerate(self.parameters)}
        self._read_moments(design["blocks"], cuts)
        self.given = {self.key(name) for name in [*data["fixed"], *known]}
        values = [*data["fixed"].items(), *(item for item in known.items() if item[1] is not None)]
        equations = [{"weights": {name: "1"}, "value": value} for name, value in values] + data["constraints"]
        self.constraints = [self._row(equation["weights"], equation["value"]) for equation in equations]
        # A generous bound on the size of any moment or effect.
        self.moment_size = (len(self.nodes) + 2) ** 4 * (len(self.parameters) + 4 * len(str(equations)))

    def _row(self, weights: dict[str, str], value: str) -> Row:
        """A constraint. The column after the parameters' stands for the number 1."""
        row: Row = defaultdict(int, {len(self.parameters): -number(value)})
        for name, weight in weights.items():
            row[self.column[self.key(name)]] += number(weight)
        return dict(row)

    def _read_moments(self, blocks: list[dict[str, Any]], cuts: list[Key]) -> None:
        """Each group or level has its own covariances. A variable's levels share one mean, their sum."""
        place = {str(v): (k, b["group"], name) for k, b in enumerate(blocks) for v, name in b["variables"]}
        place = place or {node: (0, 1, node) for node in self.nodes}
        if any(place[a][0] != place[b][0] for _, a, b in self.edges + self.errors):
            raise ValueError("an edge joins two groups or levels")
        shared = defaultdict(list)
        for node in self.observed:
            if self.intercepts and node not in self.standards.values():
                shared[place[node][1:]].append(node)
        self.first_moments: dict[Key, list[str]] = {("~", nodes[0], "1"): nodes for nodes in shared.values()}
        self.first_moments |= {cut: [cut[1]] for cut in cuts}
        sizes = Counter(place[node][0] for node in self.observed).values()
        self.moment_count = sum(size * (size + 1) // 2 for size in sizes) + len(self.first_moments)

    def key(self, name: str) -> Key:
        """The quantity that a name in the file stands for."""
        if name in self.definitions:
            return (":=", name, "")
        if found := re.fullmatch(rf"(total|semi-direct) effect of {NAME} on {NAME}", name):
            operator, *ends = found.groups()
        elif found := re.fullmatch(rf"{NAME} (->|<->|~|\|) {NAME}", name):
            operator, ends = found[2], [found[1], found[3]]
        else:
            raise ValueError(f"{name} names no parameter")
        a, b = (json.loads(end) if end.startswith('"') else end for end in ends)
        return (operator, b, a) if operator == "<->" and (operator, b, a) in self.column else (operator, a, b)


class Point:
    """Values of all the parameters, and what the model's definition makes of them."""

    def __init__(self, model: Model, values: dict[Key, int], modulus: int = PRIME) -> None:
        self.model, self.values, self.modulus = model, values, modulus
        self._covariances: dict[frozenset[str], int] = {}

    def _paths(self, inner: set[str]) -> dict[str, Weights]:
        """For each end and each start, the sum over the directed paths whose inner nodes are among these."""
        nodes, size = self.model.nodes, len(self.model.nodes)
        position = {node: k for k, node in enumerate(nodes)}
        rows = {node: {position[node]: -1} for node in nodes}
        for edge in self.model.edges:
            _, tail, head = edge
            rows[head][size + position[tail]] = self.values[edge]
            if tail in inner:
                rows[head][position[tail]] = self.values[edge]
        solved = Equations(rows.values(), self.modulus).solved
        return {v: {nodes[c - size]: weight for c, weight in solved[position[v]].items()} for v in nodes}

    @cached_property
    def effects(self) -> dict[str, Weights]:
        """Each variable as a combination of the errors."""
        return {
            v: paths | {v: paths.get(v, 0) + 1} for v, paths in self._paths(set(self.model.nodes)).items()
        }

    @cached_property
    def semi_direct_effects(self) -> dict[str, Weights]:
        return self._paths(self.model.latent)

    @cached_property
    def means(self) -> Weights:
        intercepts = defaultdict(int, {key[1]: self.values[key] for key in self.model.intercepts})
        return {v: sum(w * intercepts[error] for error, w in own.items()) for v, own in self.effects.items()}

    def in_errors(self, weights: Weights) -> Weights:
        """A combination of variables, as one of the errors."""
        total = dict.fromkeys(self.model.nodes, 0)
        for node, weight in weights.items():
            Work.spend(len(self.effects[node]))
            for error, effect in self.effects[node].items():
                total[error] += weight * effect
        return {error: weight % self.modulus for error, weight in total.items()}

    def error_cov(self, one: Weights, other: Weights, terms: list[Key] | None = None) -> int:
        """The covariance of two combinations of errors; or the part that some terms have in it."""
        Work.spend(len(self.model.errors))
        total = 0
        for key in self.model.errors if terms is None else terms:
            for a, b in {(key[1], key[2]), (key[2], key[1])}:
                if a in one and b in other:
                    total += one[a] * self.values[key] * other[b]
        return total % self.modulus

    def cov(self, one: str, other: str) -> int:
        if (pair := frozenset((one, other))) not in self._covariances:
            self._covariances[pair] = self.error_cov(self.effects[one], self.effects[other])
        return self._covariances[pair]

    def scale(self, node: str) -> int:
        return self.values[self.model.scales[node]] if node in self.model.scales else 1

    def first_moment(self, key: Key) -> int:
        """An observed mean; or an observed threshold, which is the scale times (threshold - mean)."""
        mean = sum(self.means[node] for node in self.model.first_moments[key])
        return (mean if key[0] == "~" else self.scale(key[1]) * (self.values[key] - mean)) % self.modulus

    def definition(self, nodes: list[Any]) -> Term:
        return Formulas(self, nodes).term(len(nodes) - 1)

    def value(self, key: Key) -> int:
        operator, a, b = key
        if operator in ("total", "semi-direct"):
            return (self.effects if operator == "total" else self.semi_direct_effects)[b].get(a, 0)
        return int(self.definition(self.model.definitions[a]).value) if operator == ":=" else self.values[key]

    def meets_the_constraints(self) -> bool:
        values = [*self.values.values(), 1]
        return not any(sum(w * values[c] for c, w in row.items()) % PRIME for row in self.model.constraints)

    def has_the_moments_of(self, other: Point) -> bool:
        """Two covariance matrices are equal if they give a random combination the same variance."""
        weights = {node: secrets.randbelow(PRIME) for node in self.model.observed}
        ours, theirs = self.in_errors(weights), other.in_errors(weights)
        same_means = all(
            self.first_moment(key) == other.first_moment(key) for key in self.model.first_moments
        )
        return same_means and self.error_cov(ours, ours) == other.error_cov(theirs, theirs)

    def random_gradient(self) -> dict[Key, int]:
        """The gradient of the variance of a random combination, plus a random sum of the first moments."""
        model, gradient = self.model, dict.fromkeys(self.model.parameters, 0)
        u = self.in_errors({node: secrets.randbelow(PRIME) for node in model.observed})
        with_error, on_means = dict.fromkeys(model.nodes, 0), defaultdict[str, int](int)
        for key in model.errors:
            for a, b in {(key[1], key[2]), (key[2], key[1])}:
                gradient[key] += u[a] * u[b]
                with_error[a] += self.values[key] * u[b]
        Work.spend(3 * len(gradient) + sum(map(len, self.effects.values())))
        with_node = {v: sum(w * with_error[e] for e, w in self.effects[v].items()) for v in model.nodes}
        for key, nodes in model.first_moments.items():
            weight = secrets.randbelow(PRIME)
            if key[0] == "|":
                if key[1] in model.scales:
                    gradient[model.scales[key[1]]] += weight * (self.values[key] - self.means[key[1]])
                gradient[key] = weight * self.scale(key[1])
                weight = -gradient[key]
            for node in nodes:
                on_means[node] += weight
        w = self.in_errors(on_means)
        for key in model.edges:
            gradient[key] += 2 * with_node[key[1]] * u[key[2]] + self.means[key[1]] * w[key[2]]
        return gradient | {key: w[key[1]] for key in model.intercepts}


def random_point(model: Model) -> Point:
    """A derived error variance is the one that gives its ordered variable variance 1, covariates aside."""
    *values, one = Equations(model.constraints).random_solution(len(model.parameters) + 1)
    scale = inverse(one)
    point = Point(model, {key: values[column] * scale % PRIME for key, column in model.column.items()})
    standards = [point.effects[model.standards[node]] for node in model.derived_variances]
    terms = [key for key in model.errors if key[1] not in model.covariates]
    square = [[effects.get(node, 0) ** 2 for node in model.derived_variances] for effects in standards]
    steps = solve(square, [point.error_cov(effects, effects, terms) - 1 for effects in standards])
    for node, step in zip(model.derived_variances, steps, strict=True):
        point.values["<->", node, node] = (point.values["<->", node, node] - step) % PRIME
    if not point.meets_the_constraints():
        raise CannotCheck("a constraint ties a variance that is derived from a scale")
    return point


class Term(NamedTuple):
    value: Any  # a number, a vector, a matrix, or a function that gives covariances
    size: int
    names: frozenset[Key]


FUNCTION: Key = ("function", "", "")  # among a term's names, if it has a function such as exp


class Formulas:
    """The values of a list of formula nodes. A parameter has the point's value, unless it is `changed`."""

    def __init__(self, point: Point, nodes: list[Any], changed: dict[Key, Term] | None = None) -> None:
        self._point, self._model, self._modulus = point, point.model, point.modulus
        self._nodes, self._changed, self._terms = nodes, changed or {}, dict[int, Term]()
        self._size, self._names = 0, set[Key]()  # of the node that is being evaluated

    def term(self, root: int) -> Term:
        needed, pending = set(), [root]
        while pending:
            if (place := pending.pop()) not in needed and place not in self._terms:
                needed.add(place)
                pending += self._nodes[place].get("args", [])
        for place in sorted(needed):
            node = self._nodes[place]
            arguments = [self._terms[argument] for argument in node.get("args", [])]
            self._size = 1 + sum(argument.size for argument in arguments)
            self._names = set().union(*(argument.names for argument in arguments))
            Work.spend(10 + len(self._names))
            value = self._apply(node["op"], node.get("data"), [argument.value for argument in arguments])
            if self._size > LARGEST_SIZE:
                raise CannotCheck("its degree may be too high for a test at one point")
            value = value % self._modulus if isinstance(value, int) else value
            self._terms[place] = Term(value, self._size, frozenset(self._names))
        return self._terms[root]

    def _apply(self, op: str, data: Any, values: list[Any]) -> Any:
        are_numbers = all(isinstance(value, int) for value in values)
        match op, values:
            case "number", []:
                self._size += 4 * len(data)
                return number(data, self._modulus)
            case "parameter" | "mean", []:
                return (self._parameter if op == "parameter" else self._mean)(self._model.key(data))
            case "sum", [int(a), int(b)]:
                return a + b
            case "product" | "quotient", [int(a), int(b)]:
                return a * (b if op == "product" else inverse(b, self._modulus))
            case "negative", [int(a)]:
                return -a
            case "power", [int(a)] if abs(data) <= 10**6:
                self._size *= abs(data)
                return pow(a if data >= 0 else inverse(a, self._modulus), abs(data), self._modulus)
            case "function", _ if (
                are_numbers
            ):  # all that is assumed is that equal arguments give equal values
                self._names.add(FUNCTION)
                return int(hashlib.sha256(repr((data, values)).encode()).hexdigest(), 16)
            case "matrix", _ if are_numbers:
                return [values[start : start + data] for start in range(0, len(values), data)]
            case "det" | "solve", [list(square), *right] if all(len(row) == len(square) for row in square):
                self._size = 2 * self._size + len(square) ** 2
                if op == "solve":
                    return solve(square, [entry for (entry,) in right[0]], self._modulus)
                return Equations((dict(enumerate(row)) for row in square), self._modulus).determinant
            case "item", [list(vector)]:
                return vector[data]
            case "cov" | "block" | "rebuilt", _:
                return self._from_covariances(op, data[0], data[1], values[0] if values else self._observed)
            case "moments", []:
                return self._raw_moment
            case "residuals", _ if are_numbers:
                return self._residuals(list(zip(map(str, data[0]), map(str, data[1]), values, strict=True)))
        raise ValueError(f"{op} is no operation, or has the wrong arguments")

    def _parameter(self, key: Key) -> int:
        self._names.add(key)
        if key in self._changed or key[0] == ":=":
            term = self._changed.get(key) or self._point.definition(self._model.definitions[key[1]])
            self._size += term.size
            return int(term.value)
        self._size += self._model.moment_size
        return self._point.value(key)

    def _mean(self, key: Key) -> int:
        if key not in self._model.first_moments:
            raise FalseClaim("its formula reads a mean that the data do not show")
        self._size += self._model.moment_size
        return self._point.first_moment(key)

    def _observed(self, one: str, other: str) -> int:
        if one in self._model.latent or other in self._model.latent:
            raise FalseClaim("its formula reads the covariance of a latent variable")
        self._size += self._model.moment_size
        return self._point.cov(one, other)

    def _weights(self, variable: Any) -> list[tuple[str, int]]:
        """A variable, less the effects of any parents that it lists. The constant's is the intercept."""
        if not isinstance(variable, dict):
            return [(str(variable), 1)]
        node = str(variable["node"])
        keys = {p: ("->", p, node) for p in map(str, variable["less"])}
        if CONSTANT in keys and self._model.intercepts:
            keys[CONSTANT] = ("~", node, "1")
        return [(node, 1), *((p, -self._parameter(keys[p])) for p in map(str, variable["less"]))]

    def _from_covariances(self, op: str, rows: Any, columns: Any, cov: Covariance) -> Any:
        size_of_cov = self._size

        def between(one: Any, other: Any) -> int:
            ours, theirs = self._weights(one), self._weights(other)
            Work.spend(10 * len(ours) * len(theirs))
            self._size += size_of_cov * len(ours) * len(theirs)
            return sum(x * y * cov(a, b) for a, x in ours for b, y in theirs) % self._modulus

        if op == "cov":
            return between(rows, columns)
        if op == "block":
            Work.spend(len(rows) * len(columns))
            return [[between(row, column) for column in columns] for row in rows]
        return self._rebuilt(list(map(str, rows)), set(map(str, columns)), between)

    def _raw_moment(self, one: str, other: str) -> int:
        left, right = (1 if node == CONSTANT else self._mean(("~", node, "1")) for node in (one, other))
        return left * right + (0 if CONSTANT in (one, other) else self._observed(one, other))

    def _residuals(self, effects: list[tuple[str, str, int]]) -> Covariance:
        def weights(node: str) -> list[tuple[str, int]]:
            Work.spend(len(effects))
            return [(node, 1), *((cause, -effect) for cause, outcome, effect in effects if outcome == node)]

        return lambda v, w: sum(x * y * self._observed(a, b) for a, x in weights(v) for b, y in weights(w))

    def _rebuilt(self, order: list[str], kept: set[str], cov: Covariance) -> Covariance:
        """A kept variable keeps its regression on those before it. The others become pure noise."""
        Work.spend(len(order) ** 3)
        old, new = [[cov(one, other) for other in order] for one in order], dict[tuple[str, str], int]()
        self._size *= 20 * len(order) ** 2
        for k, node in enumerate(order):
            slopes, variance = [0] * k, 1
            if node in kept:
                slopes = solve([row[:k] for row in old[:k]], old[k][:k], self._modulus)
                variance = old[k][k] - sum(slope * old[k][j] for j, slope in enumerate(slopes))
            for other in order[: k + 1]:
                total = sum(slope * new[order[j], other] for j, slope in enumerate(slopes))
                new[node, other] = new[other, node] = (
                    total + (variance if other == node else 0)
                ) % self._modulus
        return lambda one, other: new[one, other]


class Evidence:
    """What the formulas, the further solutions and the Jacobian show. `most` bounds each number of values."""

    def __init__(self, model: Model, nodes: list[Any]) -> None:
        self.model, self._nodes, self.point = model, nodes, random_point(model)
        self._formulas = Formulas(self.point, nodes)
        self._bounds: list[tuple[Key, int, frozenset[Key]]] = []  # at most k values, if these have one
        self.most, self._solutions = dict.fromkeys(model.given, 1), [self.point]
        self._not_mirrored, self.held = set[Key](), Counter[str]()

    def _number(self, node: int, changed: dict[Key, Term] | None = None) -> Term:
        try:
            term = (Formulas(self.point, self._nodes, changed) if changed else self._formulas).term(node)
            return term._replace(value=term.value % PRIME)
        except MALFORMED as error:
            raise FalseClaim(f"its formula is malformed ({error!r})") from None

    def _are_identified(self, keys: frozenset[Key]) -> bool:
        Work.spend(len(keys))
        return all(self.most.get(key) == 1 for key in keys)

    def add_formula(self, key: Key, node: int) -> frozenset[Key]:
        truth, root = self.point.value(key), self._nodes[node]
        if key in self.model.scales.values() and (root["op"], root.get("data")) == ("function", "sqrt"):
            truth, node = truth**2 % PRIME, root["args"][0]  # a scale is positive, so its square gives it
        if (term := self._number(node)).value != truth:
            raise FalseClaim("its formula gives the wrong value")
        self._bounds.append((key, 1, term.names - {FUNCTION} if key[0] == ":=" else term.names))
        self.held["formulas"] += 1
        return term.names

    def add_polynomial(self, key: Key, nodes: list[int]) -> frozenset[Key]:
        truth, terms = self.point.value(key), list(map(self._number, nodes))
        if not terms[-1].value or sum(t.value * pow(truth, k, PRIME) for k, t in enumerate(terms)) % PRIME:
            raise FalseClaim("it is no root of its polynomial, or the leading coefficient is zero")
        if len(terms) == 3 and terms[1].value:
            self._not_mirrored.add(key)
        self._bounds.append((key, len(terms) - 1, frozenset().union(*(term.names for term in terms))))
        self.held["polynomials"] += 1
        return self._bounds[-1][2]

    def apply_bounds(self) -> None:
        """Again and again, since a formula may name a parameter whose own formula comes later."""
        before = None
        while before != self.most:
            before = dict(self.most)
            for key, count, names in self._bounds:
                if self._are_identified(names):
                    self.most[key] = min(count, self.most.get(key, count))

    def add_further_solution(self, steps: list[tuple[Key, int]]) -> None:
        point, changed = self.point, dict[Key, Term]()
        for key, node in steps:
            changed[key] = self._number(node, changed)
            if FUNCTION in changed[key].names or changed[key].size * self.model.moment_size > LARGEST_SIZE:
                raise CannotCheck("it is not rational, or its degree may be too high")
        other = Point(
            self.model, point.values | {k: t.value for k, t in changed.items() if k in point.values}
        )
        if any(other.values[k] != point.values[k] for k in [*self.model.given, *self.model.scales.values()]):
            raise FalseClaim("it changes a fixed value or a scale")
        if not other.meets_the_constraints() or not other.has_the_moments_of(point):
            raise FalseClaim("it breaks a constraint, or gives other moments")
        self._solutions.append(other)
        # What is a function of the first step's quantity has no more values than that has.
        first, functions = steps[0][0], {steps[0][0]}
        for key, node in steps[1:] if first in self.most else ():
            term = self._number(node)
            if term.value == point.value(key) and self._are_identified(term.names - functions):
                functions.add(key)
                self.most[key] = min(self.most[first], self.most.get(key, sys.maxsize))

    @cached_property
    def kernel(self) -> tuple[int, dict[Key, int]]:
        """The dimension of the Jacobian's kernel, and a random vector in it. What is bounded cannot move."""
        free = {column: key for key, column in self.model.column.items() if key not in self.most}
        equations = Equations({c: w for c, w in row.items() if c in free} for row in self.model.constraints)
        while len(equations.solved) < len(free):
            gradient = self.point.random_gradient()
            if not equations.add({column: gradient[key] for column, key in free.items()}):
                break  # a random row adds nothing only once the rows span all gradients
        vector = equations.random_solution(len(self.model.parameters))
        return len(free) - len(equations.solved), {key: vector[column] for column, key in free.items()}

    @cached_property
    def _nearby(self) -> tuple[Point, Point]:
        """Modulo p², f(x + p d) - f(x) is p times the derivative of f along d."""
        moved = {key: value + PRIME * self.kernel[1].get(key, 0) for key, value in self.point.values.items()}
        return Point(self.model, self.point.values, PRIME**2), Point(self.model, moved, PRIME**2)

    def _is_rational(self, key: Key) -> bool:
        return key[0] != ":=" or FUNCTION not in self.point.definition(self.model.definitions[key[1]]).names

    def _moves(self, key: Key) -> bool:
        if key in self.most or key in self.model.column:
            return key not in self.most and self.kernel[1][key] != 0
        moves = self._nearby[0].value(key) != self._nearby[1].value(key)
        if moves and not self._is_rational(key):
            raise CannotCheck("it is not a rational function of the parameters")
        return moves

    def judge(self, key: Key, claim: dict[str, Any]) -> None:
        """Raise FalseClaim or CannotCheck, unless the status, the count and the sign are all confirmed."""
        status, count, up_to_sign = claim["status"], claim["solutions"], claim.get("up_to_sign")
        if status == "undecided":
            raise CannotCheck("it is undecided, so nothing is claimed")
        is_finite = status == "finite" and (count is None or count > 1)
        if not is_finite and (status, count) not in (("identified", 1), ("infinite", None)):
            raise FalseClaim("its status and its count do not agree")
        if self._moves(key) != (status == "infinite"):
            raise FalseClaim(FINITE if status == "infinite" else "it has infinitely many values")
        if not all(self._moves(self.model.key(name)) for name in claim.get("moves_with", [])):
            raise FalseClaim("it is said to move with a parameter that has finitely many values")
        values = {point.value(key) for point in (self._solutions if self._is_rational(key) else [self.point])}
        is_mirrored = key not in self._not_mirrored and (len(values) == 1 or sum(values) % PRIME == 0)
        if up_to_sign and not (count == 2 and is_mirrored):
            raise FalseClaim("its values are not a number and its negative")
        if count is None:
            return
        if len(values) > count:
            raise FalseClaim(f"it has at least {len(values)} values")
        if self.most.get(key, count) < count:
            raise FalseClaim(f"it has no more values than {self.most[key]}")
        if self.most.get(key) != count:
            raise CannotCheck(
                f"{FINITE}, but no formulas in confirmed quantities show that it has at most {count}"
            )
        if len(values) < count:
            raise CannotCheck(f"{FINITE}, at most {count}, but no further solutions show that many")


class Check:
    """Goes through a result's claims. What is in neither `false` nor `unchecked` is confirmed."""

    def __init__(self, result: dict[str, Any], model: Model) -> None:
        self.false, self.unchecked, self.held = dict[str, str](), dict[str, str](), Counter[str]()
        try:
            self._evidence = evidence = Evidence(model, result["formulas"])
            entries = [entry for entry in result["ledger"] if entry["fact"]["kind"] == "parameter"]
            self._read_ledger(model, entries)
        except CannotCheck as error:
            self.unchecked = {row["name"]: str(error) for row in result["parameters"]}
            return
        self.held = evidence.held
        for place, solution in enumerate(result.get("further_solutions", [])):
            with self._about(f"further solution {place}"):
                evidence.add_further_solution(
                    [(model.key(s["parameter"]), s["node"]) for s in solution["steps"]]
                )
        for fact in (entry["fact"] for entry in entries):
            with self._about(fact["parameter"]), suppress(CannotCheck):
                evidence.judge(model.key(fact["parameter"]), fact)
        for row in result["parameters"]:
            with self._about(row["name"]):
                operator, a, b = key = model.key(row["name"])
                if operator != ":=" and (str(row["from"]), str(row["to"])) != (
                    a,
                    a if operator == "~" else b,
                ):
                    raise FalseClaim("its name and its ends do not agree")
                evidence.judge(key, row)
        for item in result.get("definitions", []):
            with self._about(item["name"]):
                if evidence.point.definition(item["formula"]).value != evidence.point.value(
                    model.key(item["name"])
                ):
                    raise FalseClaim("its definition is not the sum over its paths")
        with self._about("summary"):
            self._judge_summary(model, result)

    @contextmanager
    def _about(self, name: str) -> Iterator[None]:
        try:
            yield
        except (FalseClaim, ZeroDivisionError) as error:
            self.false.setdefault(name, str(error) or "its formula divides by zero")
        except CannotCheck as error:
            self.unchecked.setdefault(name, str(error))

    def _read_ledger(self, model: Model, entries: list[Any]) -> None:
        claimed = {*model.given, FUNCTION}
        for entry in entries:
            key, names = model.key(entry["fact"]["parameter"]), frozenset[Key]()
            with self._about(entry["fact"]["parameter"]):
                if entry["formula"]:
                    names |= self._evidence.add_formula(key, entry["formula"]["node"])
                if "polynomial" in entry:
                    names |= self._evidence.add_polynomial(
                        key, [part["node"] for part in entry["polynomial"]]
                    )
                if not names <= claimed:
                    raise FalseClaim("its formula names a parameter that no earlier entry identifies")
            if entry["fact"]["status"] == "identified":
                claimed.add(key)
        self._evidence.apply_bounds()

    def _judge_summary(self, model: Model, result: dict[str, Any]) -> None:
        dimension, summary, values = self._evidence.kernel[0], result["summary"], self._evidence.point.values
        given = ({model.column[key]: 1, len(model.parameters): -values[key]} for key in model.given)
        free = len(model.parameters) - len(Equations([*model.constraints, *given]).solved)
        if result.get("df", df := model.moment_count - free + dimension) != df:
            self.false["df"] = f"it is {df}"
        own = {model.key(row["name"]): row for row in result["parameters"]}
        kinds = {entry["fact"]["kind"] for entry in result["ledger"]}
        says_infinite = summary["status"] == "infinite" or "infinite-to-one" in kinds
        says_one = summary["status"] == "identified" or summary["globally_identifiable"]
        if (says_one or summary["status"] == "finite") if dimension else says_infinite:
            raise FalseClaim(f"the Jacobian's kernel has dimension {dimension}")
        has_several = any((own[key]["solutions"] or 1) > 1 for key in model.parameters if key in own)
        statuses = {row["status"] for row in own.values()}
        if (says_one and has_several) or (summary["status"] == "finite" and "finite" not in statuses):
            raise FalseClaim("it does not agree with the verdicts")
        if Counter(summary["directed"]) != Counter(own[edge]["status"] for edge in model.edges):
            raise FalseClaim("it miscounts the edges")


def definition_text(nodes: list[Any]) -> str:
    texts: list[str] = []
    for node in nodes:
        parts = [texts[k] for k in node.get("args", [])] + ([str(node["data"])] if "data" in node else [])
        texts.append(f"{node['op']}({', '.join(parts)})"[:5000] if "args" in node else "".join(parts))
    return texts[-1]


def model_lines(result: dict[str, Any], model: Model) -> Iterator[str]:
    data, design = result["model"], result["model"].get("design", {})
    yield "The model that was checked. Compare it with the one that you mean."
    yield f"  observed: {', '.join(model.observed)}" + (
        "; every variable has an intercept" if model.intercepts else ""
    )
    yield f"  latent: {', '.join(sorted(model.latent)) or 'none'}"
    yield f"  edges: {'; '.join(f'{a} {op} {b}' for op, a, b in model.edges + model.errors if a != b)}"
    for block in design.get("blocks", []):
        yield (
            f"  group {block['group']}, level {block['level']}: "
            f"{', '.join(str(v) for v, _ in block['variables'])}"
        )
    for ordinal in design.get("ordinals", []):
        yield "  ordered: {response}, seen as {standard}, with {thresholds} thresholds".format_map(ordinal)
    for title, values in (("fixed", data["fixed"]), ("known", result["settings"]["known"])):
        if values:
            yield f"  {title}: " + "; ".join(f"{name} = {value or 'given'}" for name, value in values.items())
    for item in data["constraints"]:
        yield (
            "  "
            + " + ".join(f"{w} * ({name})" for name, w in item["weights"].items())
            + f" = {item['value']}"
        )
    yield from (f"  {name} := {definition_text(nodes)}" for name, nodes in model.definitions.items())


def report(result: dict[str, Any], as_json: bool) -> tuple[list[str], bool]:
    """The lines to print, and whether any claim is false."""
    if result["format"] != 1:
        raise ValueError("this script reads format 1")
    model = Model(result["model"], result["settings"]["known"])
    check = Check(result, model)
    false, unchecked = check.false, {n: why for n, why in check.unchecked.items() if n not in check.false}
    rows = [row for row in result["parameters"] if row["name"] not in false and row["name"] not in unchecked]
    if as_json:
        found = {"confirmed": [row["name"] for row in rows], "unchecked": unchecked, "false": false}
        return [json.dumps(found)], bool(false)
    by_verdict = defaultdict(list)
    for row in rows:
        verdict = f"{row['solutions']} values" if (row["solutions"] or 1) > 1 else row["status"]
        by_verdict["fixed or known" if model.key(row["name"]) in model.given else verdict].append(row["name"])
    return [
        *model_lines(result, model),
        *(f"Confirmed, {verdict}: {'; '.join(names)}" for verdict, names in by_verdict.items()),
        f"Formulas that hold: {check.held['formulas']}. Polynomials that hold: {check.held['polynomials']}.",
        f"The chance that any of this is wrong is below {CHANCE_OF_ERROR}.",
        *(f"Not checked, {name}: {why}." for name, why in unchecked.items()),
        "Never checked: source text, labels, the text of formulas, witnesses, 'proved' and 'globally'.",
        *(f"FALSE, {name}: {why}." for name, why in false.items()),
        f"{len(rows)} confirmed, {len(unchecked)} not checked, {len(false)} false.",
    ], bool(false)


def shown(line: str) -> str:
    """The line with all spelt out that a terminal might obey, or fail to show."""
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
    return line.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a trekid result from its model's definition alone.")
    parser.add_argument("result", help="the JSON file")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    options = parser.parse_args()
    try:
        with open(options.result, "rb") as file:
            if len(text := file.read(MOST_BYTES + 1)) > MOST_BYTES:
                raise ValueError(f"it has more than {MOST_BYTES} bytes")
        lines, is_false = report(json.loads(text), options.json)
    except (OSError, ArithmeticError, CannotCheck, *MALFORMED) as error:
        print(shown(f"{options.result} is not a result that can be checked: {error!r}"), file=sys.stderr)
        return 2
    print("\n".join(map(shown, lines)))
    return 1 if is_false else 0


if __name__ == "__main__":
    sys.exit(main())
