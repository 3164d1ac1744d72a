"""Curves, bounds and non-Gaussian verdicts, against planted values, lavaan and brute force."""

import time
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

import trekid
from tests.benchmarks.planning import lavaan_answers
from tests.support import cumulants
from tests.support.planted import plant, with_values
from tests.support.truth import cases, latent_model, records
from tests.support.weak_fits import sample_of
from trekid.toolkit import Evaluator
from trekid_plugins.common.expansion import expander


def _unidentified():
    """Acyclic models with an infinite edge and admissible planted values: 150 graphs, and 50 with latents."""
    graphs = (trekid.Model(case.graph) for case in cases("random-small") if case.graph.is_acyclic)
    latent = (model for model in map(latent_model, records("random-latent")) if model.graph.is_acyclic)
    for models, count in ((graphs, 150), (latent, 55)):
        found = (
            (m, [v.parameter for v in trekid.identify(m, ["jacobian"]).edges if v.status == "infinite"])
            for m in models
        )
        for model, edges in islice(((m, edges) for m, edges in found if edges), count):
            planted = plant(model)
            if np.linalg.eigvalsh(planted.errors)[0] >= 0:
                yield (
                    planted,
                    edges[0],
                    pd.DataFrame(planted.sigma * 500 / 499, model.observed, model.observed),
                )


class _OnAGrid(Evaluator):
    """The one parameter that is left takes all the grid's values at once."""

    def __init__(self, planted, grid):
        super().__init__()
        self._grid, self._sigma, self._place = grid, planted.sigma, planted.model.observed.index

    def number(self, value):
        return np.full(len(self._grid), float(value))

    def parameter(self, parameter):
        return self._grid

    def sigma(self, one, other):
        return self.number(self._sigma[self._place(one), self._place(other)])

    def determinant(self, square):
        return np.linalg.det(np.moveaxis(square, 2, 0))

    def solution(self, square, column):
        return list(np.linalg.solve(np.moveaxis(square, 2, 0), np.transpose(column)[:, :, None])[:, :, 0].T)


def _on_a_dense_grid(planted, effect):
    """The admissible ones of 50,000 values of the effect, with the other parameters by their formulas."""
    model = planted.model
    result = trekid.identify(model, known=[effect])
    if any(verdict.formula is None for verdict in result if verdict.parameter != effect):
        return None
    grid, expand = np.tan(np.linspace(-1.5607, 1.5607, 50_000)), expander(result)
    floats = _OnAGrid(planted, grid)
    errors = np.zeros((len(grid), len(model.graph.nodes), len(model.graph.nodes)))
    for parameter in (p for p in model.parameters if p.kind != "directed"):
        i, j = map(model.graph.nodes.index, parameter[1:])
        errors[:, i, j] = errors[:, j, i] = floats.evaluate(expand(trekid.solved(parameter)))
    kept = grid[np.linalg.eigvalsh(errors)[:, 0] > -1e-9]
    return tuple(np.sign(end) * np.inf if abs(end) > 98 else end for end in (kept.min(), kept.max()))


def planted_values():
    counts = Counter()
    for planted, effect, sigma in _unidentified():
        true, counts["models"] = planted.values[effect], counts["models"] + 1
        try:
            curve = trekid.sensitivity(planted.model, sigma, effect, n=500)
            at = [quantity.formula.differentiate(planted.values)[0] for quantity in curve.varied]
            point = curve.point_at(*at)
            is_on_it = point is not None and np.isclose(point.estimate, true, atol=1e-4)
            is_mentioned = (
                not is_on_it and len(at) == 1 and np.isclose(curve.others_at(*at), true, atol=1e-4).any()
            )
            counts[
                "on the curve"
                if is_on_it
                else "on a branch that is mentioned"
                if is_mentioned
                else "off the curve"
            ] += 1
        except trekid.ModelError:
            counts["curve refused"] += 1
        try:
            span = trekid.bounds(planted.model, sigma, effect, n=500)
        except trekid.ModelError:
            counts["bounds refused"] += 1
            continue
        kind = "exact" if span.exact else "searched"
        counts[
            f"{'within' if span.lower - 1e-5 <= true <= span.upper + 1e-5 else 'outside'} {kind} bounds"
        ] += 1
        if span.exact and (dense := _on_a_dense_grid(planted, effect)):
            agrees = np.allclose(dense, (span.lower, span.upper), rtol=1e-2, atol=2e-3)
            counts["agree with a dense search" if agrees else "differ from a dense search"] += 1
    misses = ("off", "outside", "differ", "curve refused", "bounds refused")
    yield (
        ", ".join(f"{count} {name}" for name, count in counts.items()),
        not any(name.startswith(misses) for name in counts),
    )


_BOW = "y ~ b*x{}; x ~~ r*y; x ~~ v*x; y ~~ u*y"
_RHO = "r == 0.2*sqrt(v*u)"
_BIG = "; ".join(f"g{k} =~ " + " + ".join(f"i{k}{j}" for j in range(10)) for k in range(3))
# The model, what is varied, its value, and the lines with which lavaan holds it there.
_REFITS = [
    (_BOW.format(""), "x ~~ y", 0.2, _RHO),
    (_BOW.format(" + w") + "; x ~ w", "x ~~ y", 0.2, _RHO),
    ("m ~ x; y ~ b*m + x; m ~~ r*y; m ~~ v*m; y ~~ u*y", "m ~~ y", 0.2, _RHO),
    ("x ~ z; y ~ b*x; x ~~ y", "y ~ z", 0.1, "y ~ 0.1*z"),
    ("x ~ z + w; y ~ b*x; x ~~ y; z ~~ w", "y ~ z", 0.1, "y ~ 0.1*z"),
    ("x ~ z; y ~ b*x; x ~~ y; z ~~ v*z; y ~~ u*y", "z ~~ y", 0.2, f"z ~~ r*y; {_RHO}"),
    ("f =~ x; x ~~ NA*x + e*x; f ~~ v*f; y ~ b*f", "x ~~ x", 0.8, "e == 0.25*v"),
    ("f =~ a + c + d; y ~ b*f; f ~~ r*y; f ~~ v*f; y ~~ u*y", "f ~~ y", 0.2, _RHO),
    ("f =~ a + c + d; g =~ e + h + k; g ~ b*f; f ~~ r*g; f ~~ v*f; g ~~ u*g", "f ~~ g", 0.2, _RHO),
    (f"{_BIG}; g1 ~ g0; g2 ~ b*g1 + g0; g1 ~~ r*g2; g1 ~~ v*g1; g2 ~~ u*g2", "g1 ~~ g2", 0.2, _RHO),
]


def refits():
    random, jobs, points, seconds = np.random.default_rng(0), [], [], []
    for text, vary, value, lines in _REFITS:
        model = trekid.read(text, call="sem(fixed.x = FALSE)")
        values = {
            p: 0.6 if p.kind == "directed" else 0.2
            for p in model.parameters
            if p.kind != "variance" and p not in model.fixed
        }
        sample = sample_of(with_values(model, values), 400, random)
        start = time.process_time()
        curve = trekid.sensitivity(model, sample, "b", vary, n=400)
        curve.render()
        seconds.append(time.process_time() - start)
        points.append(curve.at(value))
        job = {
            "model": f"{text}; {lines}".replace("; ", "\n"),
            "call": "sem(fixed.x = FALSE)",
            "variables": list(sample),
        }
        jobs.append(job | {"covariances": [sample.to_numpy().tolist()], "sizes": [400], "rescale": True})
    gaps = []
    for (text, *_), point, answer in zip(_REFITS, points, lavaan_answers(jobs), strict=True):
        model = trekid.read(text)
        theirs = answer["parameters"]["{2} ~ {1}".format(*model.parameter("b"))]
        gaps.append(np.abs(np.subtract(theirs, (point.estimate, point.se))).max())
    yield f"10 models: estimates and standard errors at most {max(gaps):.1g} apart", max(gaps) < 1e-3
    yield (
        f"the slowest curve takes {max(seconds):.1f} s; that of 30 variables {seconds[-1]:.1f} s",
        max(seconds) < 2,
    )


def non_gaussian():
    graphs = list(map(cumulants.random_acyclic, range(1000)))
    same = sum(
        {v.parameter[1:] for v in trekid.non_gaussian(graph) if v.identified}
        == cumulants.identified_edges(graph)
        for graph in graphs
    )
    yield f"{same} of 1000 graphs, with {sum(len(g.directed) for g in graphs)} edges, agree", same == 1000
