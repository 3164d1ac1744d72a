"""The options that commands share, and what they mean."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import click

from trekid import Engine, Model, ModelError, Result
from trekid.toolkit import Edge, Reading, printable, unknown, unquoted
from trekid_plugins.common.lists import names
from trekid_plugins.common.partial import PartlyDone
from trekid_plugins.common.progress import RunProgress
from trekid_plugins.tools.files import write_atomically

Command = Callable[..., object]
Decorator = Callable[[Command], Command]
# What click parsed, by the names of the options below.
Options = Mapping[str, Any]


def _all_of(*decorators: Decorator) -> Decorator:
    def decorate(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _numbers_by_name(_: object, __: object, items: Iterable[str]) -> dict[str, int]:
    numbers = {}
    for item in items:
        if not (match := re.fullmatch(r"([\w.-]+)=(\d[\d_]{0,30}?)(?:e(\d\d?))?", item)):
            raise click.BadParameter(f"write NAME=NUMBER, not {item!r}")
        numbers[match[1]] = int(match[2].replace("_", "")) * 10 ** int(match[3] or 0)
    return numbers


def _pairs(_: object, __: object, items: Iterable[str]) -> list[tuple[str, str]]:
    """`a,b:c,d` pairs each variable on the left with each on the right."""
    name = r'\s*(?:"(?:[^"\\]|\\.)*"|[^:,"]*[^:,"\s])\s*'
    pairs: list[tuple[str, str]] = []
    for item in items:
        if not (match := re.fullmatch(rf"({name}(?:,{name})*):({name}(?:,{name})*)", item)):
            raise click.BadParameter(f'write A:B, with "quotes" round a name that has a colon, not {item!r}')
        left, right = (
            [unquoted(found.strip()) for found in re.findall(name, side)] for side in match.groups()
        )
        pairs += product(left, right)
    return pairs


plugin_option = click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load rules from a Python file."
)
seed_option = click.option("--seed", type=int, default=0, show_default=True, help="For the random points.")
output_option = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
budget_option = click.option(
    "--budget",
    "budgets",
    multiple=True,
    metavar="NAME=N",
    callback=_numbers_by_name,
    help="Change a limit on work; see trekid criteria.",
)


limit_option = click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="NAME=N",
    callback=_numbers_by_name,
    help="Allow more variables, edges, bytes, cells or depth.",
)


def effort_option(default: str) -> Decorator:
    return click.option(
        "--effort",
        type=click.Choice(["proofs", "thorough", "verdicts"]),
        default=default,
        show_default=True,
        help="Seek proofs for a few seconds; go on past that; or seek only each status and count.",
    )


model_options = _all_of(
    click.argument("model"),
    click.option("--from", "dialect", metavar="DIALECT", help="The model's format, if detection fails."),
    click.option(
        "--no-defaults", is_flag=True, help="Leave out the covariances that lavaan or semopy would add."
    ),
    click.option("--fit", metavar="NAME", help="Which of a script's fits to take."),
    click.option(
        "--call", metavar="CALL", help="The call for a bare lavaan model: growth, 'cfa(std.lv = TRUE)'."
    ),
    click.option("--groups", type=int, default=2, show_default=True, help="How many groups the data have."),
    click.option("--categories", type=int, default=3, show_default=True, help="Of each ordered variable."),
    click.option(
        "--never-together", multiple=True, metavar="A:B", callback=_pairs, help="No case has both variables."
    ),
    click.option("--encoding", help="The files' encoding, if detection fails."),
    limit_option,
    plugin_option,
)
run_options = _all_of(
    model_options,
    click.option("--criteria", metavar="A,B", help="Use only these criteria."),
    click.option("--views", metavar="A,B|none", help="Use only these decompositions."),
    click.option(
        "--known",
        multiple=True,
        metavar="'X -> Y[=VALUE]'",
        help="Take an edge, covariance or variance as given.",
    ),
    click.option("--effect", "effects", multiple=True, metavar="X:Y", help="Add the total effect of X on Y."),
    click.option("--proved-only", is_flag=True, help="Leave out probabilistic verdicts."),
    effort_option("proofs"),
    click.option("--semi-direct", is_flag=True, help="Add the effects that pass through latents alone."),
    budget_option,
    seed_option,
    click.option("-v", "--verbose", is_flag=True, help="Trace the run on standard error."),
    click.option("--log-json", is_flag=True, help="Trace it as JSON lines."),
    output_option,
)


missing_option = click.option("--missing", metavar="listwise|fiml", help="In place of the call's.")
data_options = _all_of(
    click.option(
        "-n",
        "--n",
        type=click.IntRange(2),
        help="DATA is a covariance or correlation matrix of this many cases.",
    ),
    click.option("--robust/--plain", default=None, help="The kind of standard error."),
    click.option("--group", metavar="COLUMN", help="The groups' column, if the call does not name it."),
    click.option("--na", multiple=True, metavar="CODE", help="A value that stands for a missing one."),
    click.option("--decimal", type=click.Choice([".", ","]), help="DATA's decimal mark, if it is ambiguous."),
)


def data_arguments(options: Options) -> dict[str, object]:
    """Only what was given, since a plugin's estimator need not know every option."""
    always = {key: options[key] for key in ("n", "robust", "encoding", "decimal")}
    return always | {key: options[key] for key in ("group", "na", "estimator", "missing") if options.get(key)}


def engine_with(plugins: Iterable[str]) -> Engine:
    paths = [Path(path) for path in dict.fromkeys(plugins)]
    engine: Engine = Engine(paths) if paths else click.get_current_context().obj
    tell(engine.shadowed if paths else ())
    return engine


def model_source(options: Options) -> str | bytes | Path:
    """MODEL is a path, "-" for standard input, or the text itself."""
    source: str = options["model"]
    if source == "-":
        return sys.stdin.buffer.read(options["limits"].get("bytes", 10**8) + 1)
    if os.path.exists(source) or re.fullmatch(
        r"(?:~/|[A-Za-z]:\\)?[^<>~;:{\"=→←↔\n]*[./\\][^<>~;:{\"=→←↔\n]*", source
    ):
        return Path(source)
    if re.fullmatch(r"[\w-]+", source):
        raise ModelError(f'there is no file {source}. A model given as text looks like "x -> y"')
    return source


def read_fits(engine: Engine, source: object, options: Options) -> Mapping[str, Callable[[], Model]]:
    reading = Reading(
        not options["no_defaults"],
        *(options[key] for key in ("limits", "call", "groups", "categories", "never_together")),
    )
    return engine.fits(source, options["dialect"], reading, options["encoding"])


def read_model(engine: Engine, options: Options, source: object = None) -> Model:
    return engine.read(
        model_source(options) if source is None else source,
        options["dialect"],
        defaults=not options["no_defaults"],
        **{
            key: options[key]
            for key in ("limits", "encoding", "fit", "call", "groups", "categories", "never_together")
        },
    )


def _known(items: Iterable[str]) -> dict[str, str | None]:
    matches = (re.fullmatch(r'(.*?)(?:=\s*([^="]*))?', item, re.DOTALL) for item in items)
    return {match[1]: match[2] for match in matches if match}


def asked_effect(model: Model, text: str) -> Edge:
    """Names may hold colons themselves, so every way to split is tried."""
    nodes = set(map(str, model.graph.nodes))
    pairs = [
        (unquoted(text[: m.start()].strip()), unquoted(text[m.end() :].strip()))
        for m in re.finditer(":", text)
    ]
    valid = [pair for pair in pairs if nodes.issuperset(pair)] or pairs[:1]
    if len(valid) != 1:
        raise ModelError(
            f'write --effect CAUSE:OUTCOME, with "quotes" round a name that has a colon, not {text!r}'
        )
    return valid[0]


def _logger(as_json: bool) -> Any:
    import structlog

    renderer = (
        structlog.processors.JSONRenderer()
        if as_json
        else structlog.dev.ConsoleRenderer(colors=False, repr_native_str=True)
    )
    return structlog.wrap_logger(
        structlog.PrintLogger(sys.stderr), processors=[structlog.processors.add_log_level, renderer]
    )


def run_arguments(model: Model, options: Options) -> dict[str, Any]:
    """The keyword arguments of `identify`."""
    return {
        **{key: None if options[key] is None else names(options[key]) for key in ("criteria", "views")},
        **{key: options[key] for key in ("seed", "budgets", "proved_only", "effort", "semi_direct")},
        "known": _known(options["known"]),
        "effects": [asked_effect(model, text) for text in options["effects"]],
        "log": _logger(options["log_json"]) if options["verbose"] or options["log_json"] else None,
    }


def identified(engine: Engine, model: Model, arguments: dict[str, Any], title: str = "") -> Result:
    """A terminal that gets no trace of the run gets its progress."""
    if arguments["log"] is not None or not sys.stderr.isatty():
        return engine.identify(model, **arguments)
    with RunProgress(len(model.parameters) - len(model.fixed), title) as progress:
        arguments = arguments | {"log": progress}
        return engine.identify(model, **arguments)


def run(options: Options) -> tuple[Engine, Result]:
    engine = engine_with(options["plugins"])
    model = read_model(engine, options)
    return engine, identified(engine, model, run_arguments(model, options))


def chosen_format(
    asked: str | None, output: str | None, suffixes: Mapping[str, Iterable[str]], default: str
) -> str:
    """The format asked for, or else the one that the output file's name suggests."""
    suffix = Path(output or "").suffix.lower()
    return asked or next((name for name, known in suffixes.items() if suffix in known), default)


def by_own_suffix(*formats: str) -> dict[str, list[str]]:
    """For `chosen_format`, where each format's files end in its name."""
    return {name: [f".{name}"] for name in formats}


def emit(text: str, output: str | None = None) -> None:
    text = text.rstrip("\n") + "\n"
    if output is None or output == "-":
        sys.stdout.write(text)
        sys.stdout.flush()
    else:
        write_atomically(output, text)


@contextmanager
def printing_what_is_found(render: Callable[[Any], str]) -> Iterator[None]:
    """After Ctrl-C. It goes to standard output, since -o may name a file that holds a whole answer."""
    try:
        yield
    except PartlyDone as stop:
        emit(render(stop.found))
        raise


def tell(lines: Iterable[str], kind: str = "note") -> None:
    for line in lines:
        click.echo(f"{kind}: {printable(line)}", err=True)


def tell_skipped(engine: Engine) -> None:
    tell((f"the plugin {s.plugin} was skipped: {s.reason}" for s in engine.skipped), "warning")


format_option = click.option(
    "--format",
    "form",
    metavar="FORMAT",
    help="table, json, csv, html, svg, dot, markdown, latex, methods, sympy or partable. By default, "
    "as -o suggests.",
)


def report_format(engine: Engine, form: str | None, options: Options) -> str:
    form = chosen_format(
        form, options["output"], {name: r.suffixes for name, r in engine.reports.items()}, "table"
    )
    if form not in engine.reports:
        raise unknown("format", form, engine.reports)
    return form
