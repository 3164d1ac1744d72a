"""What the stand-alone checker confirms, how long it takes, and what forgeries get past it or `verify`."""

import json
import time
from collections import Counter

import trekid
from tests.support.families import FAMILIES
from tests.support.forgeries import who_accepts
from tests.support.truth import cases, census_sample, judge_script, latent_model, records
from trekid_plugins.checker import check


def tally(document):
    check.Work.products = 0
    found = check.Check(document, check.Model(document["model"], document["settings"]["known"]))
    counts = Counter(false=len(found.false), held=found.held.total())
    counts["formulas"] = sum(bool(entry["formula"]) + ("polynomial" in entry) for entry in document["ledger"])
    for row in document["parameters"]:
        doubt = found.unchecked.get(row["name"])
        counts.update(verdicts=1, statuses=int(doubt is None or doubt.startswith(check.FINITE)))
        if row["solutions"] == 2:
            counts.update(pairs=1, confirmed_pairs=int(doubt is None))
    return counts


def shares():
    graphs = [
        case.graph for name in ("left-open-55", "random-small", "random-medium") for case in cases(name)
    ]
    models = [
        *graphs,
        *(case.graph for case in census_sample()),
        *map(latent_model, records("random-latent")),
    ]
    results = [*map(trekid.identify, models), *map(judge_script, records("lavaan-scripts"))]
    counts, slowest = sum((tally(json.loads(result.to_json())) for result in results), Counter()), 0
    for write, size, _ in FAMILIES.values():
        for is_broken in (False, True):
            text = trekid.identify(trekid.read(write(size, is_broken), categories=5)).to_json()
            start = time.process_time()
            counts += tally(json.loads(text))
            slowest = max(slowest, time.process_time() - start)
    yield (
        f"{counts['false']} false claims in {len(results) + 2 * len(FAMILIES):,} results",
        not counts["false"],
    )
    for what, part, whole, target in [
        ("statuses", "statuses", "verdicts", 1),
        ("formulas and polynomials", "held", "formulas", 1),
        ("counts of two", "confirmed_pairs", "pairs", 0.8),
    ]:
        yield (
            f"{what}: {counts[part]:,} of {counts[whole]:,} confirmed",
            counts[part] >= target * counts[whole],
        )
    yield f"the slowest family takes {slowest:.2f} s", slowest < 10


def forgeries():
    accepted = Counter(who for seed in range(2000) for who in who_accepts(seed))
    for who in ("checker", "verify"):
        yield f"{who} accepts {accepted[who]} of 2,000 false claims", not accepted[who]
