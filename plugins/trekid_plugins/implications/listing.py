"""`trekid.implications`: constraints are kept, plainest first, while their gradients are independent."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from statistics import NormalDist
from typing import Any

import attrs
from flint import nmod

from trekid import Engine, Model, ModelError, Result
from trekid.toolkit import Echelon, Meter, OutOfWork
from trekid_plugins.common.partial import keeping
from trekid_plugins.common.progress import progress_bar
from trekid_plugins.common.wording import counted, model_notes
from trekid_plugins.implications import WORK
from trekid_plugins.implications.constraint import Implication
from trekid_plugins.implications.display import Summary, render
from trekid_plugins.implications.equations import equations, solved_equivalent
from trekid_plugins.implications.gradients import Gradients
from trekid_plugins.implications.separations import Separations

_LARGEST_MINOR = 4


class Implications(list[Implication]):
    """`complete` says that there are `df` of them; or, of a list of `all` independences, that none
    is left out.

    `result` has the model, and no verdicts.
    """

    def __init__(
        self,
        items: Iterable[Implication],
        result: Result,
        is_all: bool,
        is_cut: bool,
        is_interrupted: bool = False,
    ) -> None:
        super().__init__(items)
        self.result, self.df, self.is_all, self.is_cut = result, result.df, is_all, is_cut
        self.complete = not is_cut if is_all else len(self) == self.df
        self._is_interrupted = is_interrupted
        self.n: int | None = None
        self.notes: list[str] = []

    def test(self, data: object, **options: Any) -> "Implications":
        """Each one's Wald test by the delta method, the worst first. It takes `estimate`'s options
        for data."""
        from trekid_plugins.estimators.fitting.delta_method import standard_errors
        from trekid_plugins.estimators.request import request, solver_at

        asked = request(self.result, data, **options, estimator="ML", missing="listwise")
        if asked.result is not self.result:
            count = len(asked.data.groups)
            raise ModelError(f"the data have {count} groups; pass --groups {count}")
        sample = asked.data
        solver = solver_at(self.result, sample.covariance, sample.means)
        near = solver.near({position: item.formula for position, item in enumerate(self)})
        errors = standard_errors([item.gradient for item in near.values()], sample, asked.robust is not False)
        tested = [
            attrs.evolve(
                self[k], estimate=item.value, se=se, p_value=2 * NormalDist().cdf(-abs(item.value / se))
            )
            for (k, item), se in zip(near.items(), errors, strict=True)
            if se > 0
        ]
        tested.sort(key=lambda item: -abs(item.z or 0))
        holm = 0.0
        for rank, item in enumerate(tested):
            holm = max(holm, min(1.0, (len(tested) - rank) * (item.p_value or 0)))
            tested[rank] = attrs.evolve(item, p_holm=holm)
        done = {id(item.formula) for item in tested}
        found = Implications(
            [*tested, *(i for i in self if id(i.formula) not in done)], self.result, self.is_all, self.is_cut
        )
        found.n, found.notes = sample.n, sample.warnings + sample.notes
        return found

    def render(self, format: str = "table") -> str:
        """As "table", "json" or "html"."""
        return render(self, self._summary(), format)

    def _summary(self) -> Summary:
        if self.is_all:
            text = f"{counted(len(self), 'minimal conditional independence')}; df = {self.df}."
        elif self.complete:
            text = (
                f"The list is complete near almost every point of the model: "
                f"{counted(self.df, 'independent constraint')}, "
                "as many as df. Elsewhere, moments can meet them all and still lie outside the model."
            )
        else:
            text = (
                f"The list is not complete: it has {len(self):,} of df = {self.df:,} independent constraints."
            )
        if self._is_interrupted:
            text += " The search was interrupted."
        elif not self.complete:
            text += (
                " The search was cut short; raise --work to go on."
                if self.is_cut
                else " Some parameters have no formula."
            )
        return Summary(text, self.df, self.complete, self.n, self.notes + model_notes(self.result.model))

    def __str__(self) -> str:
        return self.render()


def without_verdicts(engine: Engine, model: object, seed: int) -> Result:
    """The model at a generic point. Means that it leaves free are left out."""
    read: Model = engine.read(model.model if isinstance(model, Result) else model)
    if read.design.ordinals:
        raise ModelError("the implications of a model with ordered variables are not derived")
    return engine.identify(read if read.constrains_means else read.without_means(), [], seed=seed)


def _find_independent(engine: Engine, found: Implications, seed: int, work: int) -> None:
    """Each source of constraints has its own share of the work."""
    result = found.result
    numbers: dict[object, int] = {}
    span: Echelon[int, nmod] = Echelon()

    def source(size: int, meter: Meter) -> Iterator[Implication]:
        if size == 1:
            yield from Separations(result.model, meter).independences()
        elif size <= _LARGEST_MINOR:
            yield from Separations(result.model, meter).minors(result.point, size)
        else:
            yield from equations(solved_equivalent(engine, result, seed))

    with progress_bar("constraints") as advance:
        for size in range(1, _LARGEST_MINOR + 2):
            meter, found.is_cut = Meter(work // 20 if 2 < size <= _LARGEST_MINOR else work), True
            gradients = Gradients(result.point, numbers, meter)
            with suppress(OutOfWork):
                for item in source(size, meter) if len(found) < result.df else ():
                    meter.spend(len(found) // 8)
                    with suppress(KeyError, ZeroDivisionError):
                        near = gradients.evaluate(item.formula)
                        if not near.value and span.add(
                            {k: slope for k, slope in near.slopes.items() if slope}
                        ):
                            found.append(item)
                            advance(len(found), result.df)
                    if len(found) == result.df:
                        break
                found.is_cut = False


def _find_all(found: Implications, work: int) -> None:
    with suppress(OutOfWork):
        for item in Separations(found.result.model, Meter(work)).all_independences():
            found.append(item)
        found.is_cut = False


def independent(engine: Engine, result: Result, seed: int, work: int) -> Implications:
    found = Implications([], result, False, True)
    _find_independent(engine, found, seed, work)
    return Implications(found, result, False, found.is_cut)


def implications(
    engine: Engine,
    model: object,
    data: object = None,
    *,
    all: bool = False,
    seed: int = 0,
    work: int = WORK,
    **options: Any,
) -> Implications:
    result = without_verdicts(engine, model, seed)
    growing = Implications([], result, all, True)
    with keeping(lambda: Implications(growing, result, all, True, is_interrupted=True)):
        if all:
            _find_all(growing, work)
        else:
            _find_independent(engine, growing, seed, work)
    found = Implications(growing, result, all, growing.is_cut)
    return found if data is None else found.test(data, **options)
