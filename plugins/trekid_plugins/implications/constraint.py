"""One thing that a model implies."""

from collections.abc import Mapping

import attrs

from trekid import Formula


@attrs.frozen
class Implication:
    """`formula`, in the moments alone, is zero on the model.

    `kind` is "independence", "tetrad", "minor" or "equation". The last four fields come from a test.
    """

    kind: str
    text: str
    formula: Formula = attrs.field(repr=False)
    witness: Mapping[str, object] = attrs.field(repr=False)
    proved: bool = attrs.field(default=True, repr=False)
    estimate: float | None = None
    se: float | None = None
    p_value: float | None = None
    p_holm: float | None = None

    @property
    def z(self) -> float | None:
        return self.estimate / self.se if self.estimate is not None and self.se else None

    def __str__(self) -> str:
        return self.text
