"""How much is proved, and how much has a formula. Every result is verified, too."""

import multiprocessing
import resource
import time
from collections import Counter

import trekid
from tests.support.truth import cases, census_sample, latent_model, records, value


def _tally(item):
    """`truths` maps parameters to their counts; None for all that the model has, with no truth known."""
    model, truths = item
    start = time.process_time()
    result = trekid.identify(model)
    seconds, counts, text = time.process_time() - start, Counter(), result.to_json()
    for name in truths or [v.parameter for v in result if v.criterion != "fixed"]:
        verdict, truth = result[name], (truths or {}).get(name)
        counts.update(
            verdicts=1,
            proved=verdict.proved,
            wrong=None not in (truth, value(verdict)) and truth != value(verdict),
        )
        counts[verdict.status] += 1
        counts[verdict.status, "proved"] += verdict.proved
        counts[verdict.status, "formula"] += bool(verdict.formula or verdict.polynomial)
    counts["unverified"] += not trekid.verify(text)
    return counts, seconds, len(text), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _sweep(name, items, targets):
    with multiprocessing.Pool() as pool:
        tallies, seconds, sizes, memory = zip(*pool.map(_tally, items, 4), strict=True)
    counts, seconds = sum(tallies, Counter()), sorted(seconds)
    for key, target in targets.items():
        whole = counts["verdicts" if key == "proved" else key[0]]
        title = key if key == "proved" else " ".join(key)
        yield (
            f"{name}, {title}: {counts[key]:,} of {whole:,} ({counts[key] / whole:.2%})",
            counts[key] >= target * whole,
        )
    yield (
        f"{name}: {counts['wrong']} wrong, {counts['unverified']} unverified; 95% within "
        f"{seconds[len(seconds) * 95 // 100]:.2f} s, "
        f"all within {seconds[-1]:.1f} s; at most {max(sizes) / 1e6:.2f} MB stored and {max(memory):.0f} MB "
        "in memory",
        not counts["wrong"] and not counts["unverified"],
    )


def _targets(*shares):
    keys = [
        ("identified", "formula"),
        ("identified", "proved"),
        ("infinite", "proved"),
        ("finite", "formula"),
    ]
    return dict(zip(keys, shares, strict=False))


def _with_truths(found):
    return [
        (case.graph, dict(zip(case.graph.directed, case.values, strict=True)))
        for case in found
        if case.values
    ]


def mixed_graphs():
    yield from _sweep("left-open-55", _with_truths(cases("left-open-55")), _targets(1, 1))
    yield from _sweep("census-sample", _with_truths(census_sample()), _targets(1, 0.999, 0.99, 0.85))


def latent_models():
    items = [(latent_model(record), record["values"]) for record in records("random-latent")]
    yield from _sweep("random-latent", items, _targets(0.95, 0.9, 0.98, 0.7))
    models = [trekid.read(record["text"]) for record in records("lavaan-latent")]
    models += [trekid.read(record["script"]) for record in records("lavaan-scripts")]
    yield from _sweep("lavaan models", [(m, None) for m in models if not m.design.ordinals], {"proved": 0.98})
