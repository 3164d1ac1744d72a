"""The errors that name a rule as the one at fault."""

import os
import traceback
from pathlib import Path

from trekid._base.errors import Contradiction, PluginError, UnsoundRule
from trekid._engine.criterion import Criterion
from trekid._engine.facts import Fact
from trekid._engine.point_tests import Conflict, Objection
from trekid._engine.run import Run
from trekid._engine.state import State
from trekid._models.model import Model

_CORE = str(Path(__file__).parents[1])
_MOST_FRAMES = 8


def _plugin_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The traceback's last frames, without those of the core."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith(_CORE + os.sep)][-_MOST_FRAMES:]


def rule_failure(rule: Criterion, error: Exception, model: Model) -> PluginError:
    """The error for a rule that raised, with the place in its own code."""
    frames = _plugin_frames(error)
    source = getattr(getattr(rule.search, "__code__", None), "co_filename", None)
    nearest = [frame for frame in frames if frame.filename == source] or frames
    place = f" at line {nearest[-1].lineno} of {nearest[-1].filename}" if nearest else ""
    trace = "".join(f"\n  {f.filename}, line {f.lineno}, in {f.name}\n    {f.line}".rstrip() for f in frames)
    return PluginError(
        f"rule {rule.name!r} raised {type(error).__name__}{place}: {error} (on the graph "
        f"{model.graph}){trace}"
    )


def unsound_rule(rule: Criterion, state: State, fact: Fact, objection: Objection, run: Run) -> UnsoundRule:
    """The error for a false claim. A contradiction also shows how the earlier fact was derived."""
    view = f", in its {state.view} view {state.graph}" if state.view else ""
    message = f"rule {rule.name!r} claims that {fact}, but {objection}. The graph: {run.model.graph}{view}"
    if isinstance(objection, Conflict):
        steps = "\n  ".join(map(str, run.ledger.derivation([objection.earlier.number])))
        error: UnsoundRule = Contradiction(
            f"{message}\nThe new claim's witness: {fact.witness}\nThe earlier derivation:\n  {steps}"
        )
    else:
        error = UnsoundRule(message)
    error.fact = fact
    return error
