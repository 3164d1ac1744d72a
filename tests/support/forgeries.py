"""Seeded changes to a result that make one of its claims false, as a careful forger would store them."""

import copy
import json
import random
from functools import cache

import trekid
from trekid._algebra.primes import prime_for
from trekid.toolkit import PRIME
from trekid_plugins.checker import check

MODELS = [
    ("z -> x -> y; x <-> y", {}),
    ("1 -> 2 -> 3 -> 1", {"effects": [(1, 3)]}),
    ("1 -> 2; 1 -> 4; 2 -> 4; 3 -> 4; 1 <-> 3; 2 <-> 4", {"effects": [(1, 4)]}),
    ("1 -> 2; 1 -> 3; 1 -> 4; 1 -> 5; 2 -> 1; 2 -> 4; 3 -> 4; 1 <-> 2; 1 <-> 5; 3 <-> 4", {}),
    ("1 -> 2; 1 -> 4; 1 -> 5; 2 -> 1; 3 -> 1; 1 <-> 2; 1 <-> 3; 2 <-> 3; 3 <-> 4; 3 <-> 5", {}),
    ("1 -> 2 -> 3 -> 1; 3 -> 4; 3 <-> 4", {"known": {(1, 2): 0.5}}),
    ("f =~ a + l*b + l*c\ng =~ NA*d + e + h\ng ~ f\nx := l^2", {}),
    ("f =~ a + b\nf ~ x\ny ~ f", {"semi_direct": True}),
    ("m <- 'f =~ a + b + c; g =~ d + e + h'\nfit <- cfa(m, d, std.lv = TRUE)", {}),
    ("m <- 'f =~ a + b + c'\nfit <- cfa(m, d, group = 'g', group.equal = c('loadings', 'intercepts'))", {}),
    ("m <- 'f =~ a + b + c + d'\nfit <- cfa(m, d, ordered = TRUE, parameterization = 'theta')", {}),
    ("m <- 'level: 1\nf =~ a + b + c\nlevel: 2\ng =~ NA*a + b + c'\nfit <- sem(m, d, cluster = 's')", {}),
]


@cache
def honest_results():
    return [json.loads(trekid.identify(text, **options).to_json()) for text, options in MODELS]


def checked(document):
    """What the stand-alone checker finds, or None if it refuses the file."""
    check.Work.products = 0
    try:
        return json.loads(check.report(document, True)[0][0])
    except (ArithmeticError, *check.MALFORMED):
        return None


def is_verified(document, seed):
    try:
        return bool(trekid.verify(json.dumps(document), seed=seed))
    except trekid.VerificationError:
        return False


def _node(document, op, *args, data=None):
    node = {"op": op} | ({"args": list(args)} if args else {}) | ({} if data is None else {"data": data})
    document["formulas"].append(node)
    return len(document["formulas"]) - 1


def _a_prime(document, source):
    """One of those that the run used."""
    result = trekid.load(json.dumps(document))
    seeds = [f"{document['seed']} referee", f"{document['seed']} criteria 1"]
    return source.choice([PRIME, PRIME, *(prime_for(result.model, result.settings.known, s) for s in seeds)])


def _spoilt(document, node, source):
    """A node with another value. Most have the same value modulo a prime that the run used."""
    prime = _a_prime(document, source)
    multiple = source.choice([1, -1, 7, 2**70]) * prime ** source.randint(1, 3)
    variable = next(v for v in document["model"]["nodes"] if v not in document["model"]["latent"])
    match source.randrange(5):
        case 0:
            return _node(document, "sum", node, _node(document, "number", data=str(multiple)))
        case 1:
            return _node(document, "sum", node, _node(document, "number", data=f"{multiple}/3"))
        case 2:
            return _node(document, "sum", node, _node(document, "number", data=f"1/{10**40}"))
        case 3:
            variance = _node(document, "cov", data=[variable, variable])
            term = _node(document, "product", variance, _node(document, "number", data=str(multiple)))
            return _node(document, "sum", node, term)
    # By Fermat's theorem, x^(p - 1) is 1 modulo p.
    power = base = _node(
        document,
        "sum",
        _node(document, "cov", data=[variable, variable]),
        _node(document, "number", data="2"),
    )
    for digit in bin(prime - 1)[3:]:
        power = _node(document, "power", power, data=2)
        power = _node(document, "product", power, base) if digit == "1" else power
    return _node(document, "sum", node, _node(document, "sum", power, _node(document, "number", data="-1")))


def _derived(document):
    numbers = {row["entry"] for row in document["parameters"]}
    return [
        e for e in document["ledger"] if e["number"] in numbers and e["criterion"] not in ("fixed", "known")
    ]


def _change_formula(document, source):
    entry = source.choice([entry for entry in _derived(document) if entry["formula"]])
    entry["formula"]["node"] = _spoilt(document, entry["formula"]["node"], source)
    entry["proved"] &= source.random() < 0.7
    return entry["fact"]["parameter"]


def _change_polynomial(document, source):
    entry = source.choice([entry for entry in document["ledger"] if "polynomial" in entry])
    part = source.choice(entry["polynomial"])
    part["node"] = _spoilt(document, part["node"], source)
    return entry["fact"]["parameter"]


def _change_verdict(document, source):
    entry = source.choice(_derived(document))
    fact = entry["fact"]
    if fact["status"] == "finite" and fact["solutions"] is None:
        claims = [("infinite", None)]
    else:
        claims = [("identified", 1), ("finite", 2), ("finite", 3), ("infinite", None)]
    fact["status"], fact["solutions"] = source.choice(
        [c for c in claims if c != (fact["status"], fact["solutions"])]
    )
    fact.pop("up_to_sign", None)
    entry.pop("polynomial", None)
    entry["formula"] = None
    if fact["status"] == "identified" and source.random() < 0.5:
        entry["formula"] = {"node": _node(document, "parameter", data=fact["parameter"]), "text": ""}
    return fact["parameter"]


def _claim_a_sign(document, source):
    pairs = [e for e in _derived(document) if e["fact"]["solutions"] == 2 and "up_to_sign" not in e["fact"]]
    fact = source.choice(pairs)["fact"]
    fact["up_to_sign"] = True
    return fact["parameter"]


def _change_further_solution(document, source):
    number, solution = source.choice(list(enumerate(document.get("further_solutions", []))))
    step = solution["steps"][0]
    step["node"] = _spoilt(document, step["node"], source)
    return f"further solution {number}"


def _change_df(document, source):
    document["df"] += source.choice([1, 2, PRIME])
    return "df"


def _with_matching_texts(document):
    """The formulas' text, the verdicts and the summary, as trekid would write them for this ledger."""
    result = trekid.load(json.dumps(document))
    for entry, data in zip(result.ledger, document["ledger"], strict=True):
        stored = [data["formula"]] if data["formula"] else data.get("polynomial", [])
        for formula, part in zip(entry.fact.formulas, stored, strict=True):
            part["text"] = str(formula)
    return json.loads(trekid.load(json.dumps(document)).to_json()) | {"df": document["df"]}


_CHANGES = [
    *[_change_formula] * 4,
    *[_change_verdict] * 3,
    *[_change_polynomial] * 2,
    _claim_a_sign,
    _change_further_solution,
    _change_df,
]


def forgery(seed):
    """A changed result, and the name of the claim that is now false."""
    source = random.Random(seed)
    change = source.choice(_CHANGES)
    while True:
        document = copy.deepcopy(source.choice(honest_results()))
        try:
            name = change(document, source)
        except IndexError:
            continue  # this result has no claim of that kind
        return _with_matching_texts(document), name


def who_accepts(seed):
    """The checker accepts a claim if it finds nothing false, and does not report the claim as unchecked."""
    document, name = forgery(seed)
    found = checked(document)
    is_confirmed = found is not None and not found["false"] and name not in found["unchecked"]
    return [
        who
        for who, accepts in (("checker", is_confirmed), ("verify", is_verified(document, seed)))
        if accepts
    ]
