"""The errors that name a rule as the one at fault."""

import os
import sys
import traceback
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from pathlib import Path

from trekid._base.errors import Contradiction, PluginError, UnsoundRule
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact
from trekid._engine.ledger import Ledger
from trekid._engine.plugin_names import HOME
from trekid._engine.referee import Conflict, Objection
from trekid._engine.state import State
from trekid._models.model import Model

_CORE = str(Path(__file__).parents[1])
_MOST_FRAMES = 8


def printing_aside(rules: Iterable[Criterion]) -> AbstractContextManager[object]:
    """What outside rules print goes to standard error, since standard output is for results."""
    return redirect_stdout(sys.stderr) if any(rule.package != HOME for rule in rules) else nullcontext()


def own_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The frames from where the core called a plugin, without the core's own."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith(_CORE + os.sep)][-_MOST_FRAMES:]


def failure(rule: Criterion, error: Exception, model: Model) -> PluginError:
    frames = own_frames(error)
    source = getattr(getattr(rule.search, "__code__", None), "co_filename", None)
    last = next(
        (frame for frame in reversed(frames) if frame.filename == source), frames[-1] if frames else None
    )
    place = f" at line {last.lineno} of {last.filename}" if last else ""
    trace = "".join(f"\n  {f.filename}, line {f.lineno}, in {f.name}\n    {f.line}".rstrip() for f in frames)
    return PluginError(
        f"rule {rule.name!r} raised {type(error).__name__}{place}: {error} (on the graph "
        f"{model.graph}){trace}"
    )


def unsound(
    rule: Criterion, state: State, fact: Fact, objection: Objection, model: Model, ledger: Ledger
) -> UnsoundRule:
    view = f", in its {state.view} view {state.graph}" if state.view else ""
    message = f"rule {rule.name!r} claims that {fact}, but {objection}. The graph: {model.graph}{view}"
    if isinstance(objection, Conflict):
        steps = "\n  ".join(map(str, ledger.derivation([objection.rival.number])))
        error: UnsoundRule = Contradiction(
            f"{message}\nThe new claim's witness: {fact.witness}\nThe earlier derivation:\n  {steps}"
        )
    else:
        error = UnsoundRule(message)
    error.fact = fact
    return error
