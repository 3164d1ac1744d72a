"""An Mplus output file: the input that it repeats, and the counts that our reading must agree with."""

import re
from math import comb
from typing import NamedTuple

from trekid import Model, ModelError
from trekid_plugins.common.origin import listed_in_origin
from trekid_plugins.formats.parsing.lexical import line_of

_END_OF_INPUT = re.compile(
    r"(?m)^(?:INPUT READING TERMINATED|\*\*\* (?:WARNING|ERROR|FATAL)|SUMMARY OF ANALYSIS)"
)
_DF = re.compile(
    r"(?m)^Chi-Square Test of Model Fit *\n(?:\s*Value.*\n)?\s*Degrees of [Ff]reedom +([0-9]{1,9})\b"
)
_LONGEST_NAME = 8  # Mplus prints no more of a name


class Output(NamedTuple):
    """`input` has its lines where the file has them. A number is None if it is not printed."""

    input: str
    free_parameters: int | None
    df: int | None
    categories: dict[str, int]

    def categories_of(self, name: str) -> int | None:
        return self.categories.get(name.upper()) or self.categories.get(name.upper()[:_LONGEST_NAME])


def _categories(results: str) -> dict[str, int]:
    table = re.search(
        r"(?m)^(?:UNIVARIATE PROPORTIONS|SUMMARY OF CATEGORICAL DATA PROP).*\n((?:[ \t].*\n|\n)*)", results
    )
    counts: dict[str, int] = {}
    name = ""
    for words in map(str.split, table[1].split("\n") if table else ()):
        if len(words) == 1:
            name = words[0]
        elif len(words) > 1 and words[0] == "Category" and re.fullmatch("[0-9]{1,2}", words[1]):
            counts[name] = max(counts.get(name, 2), int(words[1]))
    return counts


def output_of(text: str) -> Output | None:
    """None for an input file."""
    start = re.search(r"(?m)^ *INPUT INSTRUCTIONS *$", text[:5000])
    if start is None:
        if re.match(r"\s*Mplus (?:DEVELOPMENT|VERSION)", text):
            raise ModelError(
                "the output has no INPUT INSTRUCTIONS: is it cut short?", line=line_of(text, len(text))
            )
        return None
    if not (end := _END_OF_INPUT.search(text, start.end())):
        raise ModelError(
            "the output ends within its INPUT INSTRUCTIONS: is it cut short?", line=line_of(text, len(text))
        )
    results = text[end.start() :]
    if refusal := re.search(r"\*\*\* ERROR.*\n(.*)", results):
        line = line_of(text, end.start() + refusal.start())
        raise ModelError(f"Mplus fitted no model; it reports: {refusal[1].strip()[:200]}", line=line)
    count, df = re.search(r"Number of Free Parameters +([0-9]{1,9})\s", results), _DF.search(results)
    return Output(
        "\n" * text.count("\n", 0, start.end()) + text[start.end() : end.start()],
        int(count[1]) if count else None,
        int(df[1]) if df else None,
        _categories(results),
    )


def counts(model: Model) -> tuple[int, int]:
    """The number of free parameters as Mplus counts them, and the number of moments less that."""
    free = len(model.parameters) - len(model.tied_parameters({}))
    covariates = set(listed_in_origin(model, "covariates"))
    # Mplus counts neither the covariates' own moments, nor what follows from a categorical variable's scale.
    uncounted = sum(comb(len(covariates.intersection(sample)) + 1, 2) for sample in model.samples)
    uncounted += sum(mean.kind == "intercept" and mean.source in covariates for mean in model.first_moments)
    return free - uncounted - len(model.design.ordinals), model.moment_count - free


def compared(model: Model, output: Output) -> str:
    """A note on how the counts agree. If they do not, the model is refused."""
    count, df = counts(model)
    if output.free_parameters not in (None, count) or output.df not in (None, df):
        printed = f"{output.free_parameters} free parameters" + (
            "" if output.df is None else f" and df {output.df}"
        )
        raise ModelError(
            f"trekid has misread this model, and gives no verdict: it counts {count} free parameters and df "
            f"{df}, where Mplus prints {printed}"
        )
    if output.free_parameters is None:
        return f"The output prints no number of free parameters to compare with trekid's {count}."
    return f"Mplus prints the same number of free parameters, {count}" + (
        "." if output.df is None else f", and df, {df}."
    )
