"""`trekid check`."""

import shlex
from pathlib import Path

import click

from trekid import ModelError
from trekid_plugins.commands.options import emit, engine_with, plugin_option, seed_option
from trekid_plugins.common.lists import names
from trekid_plugins.common.progress import progress_bar


@click.command()
@click.argument("rule")
@plugin_option
@click.option(
    "--baseline",
    default="htc",
    show_default=True,
    metavar="A,B|none",
    help="Report what the rule adds to these.",
)
@click.option(
    "--nodes", type=click.IntRange(1, 5), default=4, show_default=True, help="Try all graphs up to this size."
)
@click.option(
    "--random",
    "random_graphs",
    type=click.IntRange(0),
    default=800,
    show_default=True,
    help="And this many larger random ones.",
)
@click.option(
    "--timeout", type=click.FloatRange(0.01), default=20, show_default=True, help="Seconds for one graph."
)
@click.option("-j", "--jobs", type=click.IntRange(1), help="Processes. By default, one for each core.")
@seed_option
def check(
    rule: str,
    plugins: tuple[str, ...],
    baseline: str,
    nodes: int,
    random_graphs: int,
    seed: int,
    timeout: float,
    jobs: int | None,
) -> None:
    """Test a rule against the truth on many graphs. Exits with 1 unless it passes.

    RULE is a criterion's name, or a Python file, all of whose rules are then tested.
    """
    from trekid import testing

    is_file = rule.endswith(".py")
    files = [*plugins, rule] if is_file else list(plugins)
    engine = engine_with(files)
    rules = [r.name for r in engine.criteria.values() if r.package == Path(rule).name] if is_file else [rule]
    if not rules:
        raise ModelError(f"{rule} has no criterion")
    is_sound = True
    for name in rules:
        with progress_bar(name) as advance:
            report = testing.check(
                name,
                baseline=names(baseline),
                nodes=nodes,
                random_graphs=random_graphs,
                seed=seed,
                engine=engine,
                progress=advance,
                timeout=timeout,
                jobs=jobs,
            )
        report.replay = "".join(f"--plugin {shlex.quote(file)} " for file in files) + report.replay
        emit(str(report))
        is_sound &= report.passed
    if not is_sound:
        click.get_current_context().exit(1)
