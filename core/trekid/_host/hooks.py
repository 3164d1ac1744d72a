"""The hooks that a plugin may implement, and the values that they return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import pluggy

from trekid._engine.criterion import Criterion
from trekid._engine.provers import Auditor, Prover
from trekid._engine.views import Decomposition, Relaxation
from trekid._host.reader_options import Reading
from trekid._models.model import Model
from trekid._results.result import Report

if TYPE_CHECKING:
    import click

hookspec = pluggy.HookspecMarker("trekid")
hookimpl = pluggy.HookimplMarker("trekid")


@attrs.frozen(eq=False)
class Format:
    """A way of writing models. `detect` scores a text: 0 means "not mine", and the highest wins.

    A format whose files can hold several models, each fitted by a call, has `read_all`. It gives a
    function for each, by name, and is then used in place of `read`.
    """

    name: str
    read: Callable[[str, Reading], Model]
    detect: Callable[[str], int]
    write: Callable[[Model], str] | None = None
    suffixes: tuple[str, ...] = ()
    read_all: Callable[[str, Reading], Mapping[str, Callable[[], Model]]] | None = None


@attrs.frozen(eq=False)
class Estimator:
    """A way from verdicts and data to numbers: `estimate(result, data, **options)`."""

    name: str
    estimate: Callable[..., Any]


@attrs.frozen(eq=False)
class Analysis:
    """A question that takes more than one run: `run(engine, ...)`."""

    name: str
    run: Callable[..., object]


class Hooks:
    @hookspec
    def trekid_criteria(self) -> Iterable[Criterion]:
        raise NotImplementedError

    @hookspec
    def trekid_views(self) -> Iterable[Decomposition | Relaxation]:
        raise NotImplementedError

    @hookspec
    def trekid_examiners(self) -> Iterable[Prover | Auditor]:
        raise NotImplementedError

    @hookspec
    def trekid_formats(self) -> Iterable[Format]:
        raise NotImplementedError

    @hookspec
    def trekid_reports(self) -> Iterable[Report]:
        raise NotImplementedError

    @hookspec
    def trekid_estimators(self) -> Iterable[Estimator]:
        raise NotImplementedError

    @hookspec
    def trekid_analyses(self) -> Iterable[Analysis]:
        raise NotImplementedError

    @hookspec
    def trekid_commands(self) -> Iterable[click.Command]:
        raise NotImplementedError
