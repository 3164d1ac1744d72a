"""From Mplus's statements to a parameter table for each group and level, with Mplus's defaults."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from trekid import ModelError
from trekid.toolkit import Reading
from trekid_plugins.common.wording import listed
from trekid_plugins.formats.equations.table import Part, Row, Table
from trekid_plugins.formats.mplus.setup import Setup
from trekid_plugins.formats.mplus.statements import Mention, Section

# The sections by group and level. The group "" has the statements for all groups.
Sections = Mapping[tuple[str, int], Section]


class _Block:
    """One group at one level."""

    def __init__(self, setup: Setup, sections: Sections, group: int, level: int, table: Table) -> None:
        self._setup, self._level, self.table = setup, level, table
        self._is_later_group = group > 1
        label = setup.groups[group - 1] if setup.groups else None
        shared = [section for key, section in sections.items() if key == ("", level)]
        own = [section for key, section in sections.items() if key == (label, level)]
        self._growths = [growth for section in shared + own for growth in section.growths]
        self._labels: dict[Row, str] = {}
        self._own_rows: set[Row] = set()
        absent = setup.between if level == 1 else setup.within
        table.variables = dict.fromkeys(name for name in setup.observed.names if name not in absent)
        table.latent = {name: None for section in shared + own for name in section.factors}
        table.variables |= table.latent
        for section in shared + own:
            for mention in section.mentions:
                self._add(mention, is_own=section in own)

    def _require_meaning(self, mention: Mention) -> None:
        left, operator, right, line = mention[:4]
        setup, is_categorical = self._setup, left in self._setup.categorical
        for name in (left, right) if operator in ("=~", "~", "~~") else (left,):
            if name not in self.table.variables:
                raise ModelError(f"{name} does not belong to this level or group", line=line)
        problem = ""
        if operator in ("|", "~*~") and not is_categorical:
            problem = f"{left} is not CATEGORICAL, so it has no threshold or scale factor"
        elif operator == "~1" and is_categorical:
            problem = f"{left} is CATEGORICAL, so it has thresholds, [{left}$1], and no mean"
        elif operator == "~1" and not setup.has_means:
            problem = f"the analysis has no means, so it has no [{left}]"
        elif operator == "~1" and setup.has_levels and self._level == 1 and left not in setup.within:
            problem = f"[{left}] belongs under %BETWEEN%"
        elif is_categorical and left == right and not setup.has_scales:
            problem = f"with this estimator {left} has no residual variance or scale factor to set"
        elif is_categorical and left == right and (operator == "~~") != setup.is_theta:
            problem = (
                f"{left} has a residual variance under PARAMETERIZATION = THETA, and {{{left}}} under DELTA"
            )
        elif operator == "~*~" and mention.value is not None and mention.value <= 0:
            problem = f"the scale factor of {left} is not positive"
        elif operator == "~" and right in setup.categorical and setup.is_likelihood:
            problem = f"with this estimator {right} predicts by its category, which is not modelled"
        if problem:
            raise ModelError(problem, line=line)

    def _add(self, mention: Mention, is_own: bool) -> None:
        self._require_meaning(mention)
        table, (left, operator, right, line) = self.table, mention[:4]
        row = table.row(left, operator, right, line)
        is_marker = False
        if operator == "=~":
            indicators = table.indicators.setdefault(left, [])
            is_marker = not indicators or (indicators[0] == right and row.is_suggested and not is_own)
            if right not in indicators:
                indicators.append(right)
        elif operator == "~":
            table.dependent.add(left)
            table.predictors.add(right)
        else:
            table.mentioned_apart.update((left, right))
        row.value, row.is_suggested = mention.value, False
        if is_marker and not mention.mark:
            row.suggest(1)
        if mention.label or is_own:
            self._labels[row] = mention.label
        if is_own:
            self._own_rows.add(row)

    def exogenous(self) -> set[str]:
        """The observed variables that only predict."""
        table = self.table
        others = {*table.dependent, *table.latent, *table.times_indicated(), *self._setup.categorical}
        return table.predictors - others

    def add_variances(self, covariates: set[str]) -> None:
        table, setup = self.table, self._setup
        table.covariates = [name for name in table.variables if name in covariates]
        for name in table.variables:
            table.row(name, "~~", name)
        table.let_covary(table.covariates)
        brought_in = self.exogenous() - covariates
        if brought_in and table.covariates:
            table.notes.append(
                "Mentioning a mean, variance or covariance brings a covariate into the model: "
                f"{listed(sorted(brought_in))}. "
                "It is then taken to be uncorrelated with the other covariates, unless WITH says otherwise."
            )
        if setup.adds_covariances:
            indicators = set(table.times_indicated())
            outcomes = table.dependent - table.predictors - indicators
            table.let_covary(brought_in)
            table.let_covary(table.latent.keys() - table.dependent - indicators)
            table.let_covary(outcomes if setup.has_scales else outcomes - set(setup.categorical))

    def add_means(self) -> None:
        table, setup = self.table, self._setup
        is_within = setup.has_levels and self._level == 1
        for name in table.variables:
            if name in table.latent:
                is_free = self._is_later_group and not is_within
            else:
                is_free = name not in setup.categorical and (not is_within or name in setup.within)
            table.row(name, "~1").default(None if is_free else 0)
        for factors, outcomes in self._growths:
            if is_within and not set(outcomes) <= set(setup.within):
                continue
            for name in factors:
                table.row(name, "~1").default(None)
            for name in outcomes:
                table.row(name, "~1").default(0)
            if outcomes[0] in table.latent or outcomes[0] in setup.categorical:
                table.row(factors[0], "~1").default(None if self._is_later_group else 0)

    def add_thresholds(self, counts: Mapping[str, int]) -> None:
        table, setup = self.table, self._setup
        indicators = table.times_indicated()
        later_waves = {name for growth in self._growths for name in growth.outcomes[1:]}
        for name in setup.categorical:
            table.ordered[name] = counts[name]
            for number in range(counts[name]):
                table.row(name, "|", f"t{number + 1}")
            scale, variance = table.row(name, "~*~", name), table.row(name, "~~", name)
            own, derived = (variance, scale) if setup.is_theta else (scale, variance)
            is_free = name in later_waves or (self._is_later_group and name in indicators)
            own.default(None if is_free and setup.has_scales else 1)
            derived.derive()

    def tie(self, spellings: dict[str, str]) -> None:
        """Labels tie free parameters. Groups share what measures a factor, unless they mention it."""
        table = self.table
        indicators = table.times_indicated().keys() - table.latent
        first_wave = {name: growth.outcomes[0] for growth in self._growths for name in growth.outcomes}
        for key, row in table.rows.items():
            label = self._labels.get(row, "").lower()
            if row.value is not None:
                continue
            if label.isdigit():
                row.equal_to.append(f"#{label.lstrip('0')}")
            elif label:
                row.labels.append(spellings.setdefault(label, self._labels[row]))
            elif row in self._own_rows:
                continue
            elif row.operator == "|" and row.left in first_wave and not row.is_written:
                row.equal_to.append(f"#{first_wave[row.left]}{row.right}")
            elif (row.right if row.operator == "=~" else row.left) in indicators and row.operator in (
                "=~",
                "~1",
                "|",
            ):
                row.equal_to.append(f"#{self._level}{key}")

    def fixed_labels(self) -> dict[str, Fraction]:
        return {
            label.lower(): row.value for row, label in self._labels.items() if label and row.value is not None
        }


def parts_of(
    setup: Setup, sections: Sections, thresholds: Mapping[str, int], reading: Reading, notes: list[str]
) -> tuple[list[Part], dict[str, str]]:
    """The tables; and, by its lower case, the text that each label stands for in a constraint."""
    parts = []
    spellings: dict[str, str] = {}
    fixed: dict[str, Fraction] = {}
    levels: Sequence[str] = ("within", "between") if setup.has_levels else ("",)
    for group, label in enumerate(setup.groups or [""], 1):
        blocks = [
            _Block(setup, sections, group, level, Table(reading, notes))
            for level in range(1, len(levels) + 1)
        ]
        # A covariate only predicts, at each level that it belongs to, and is mentioned in no other way.
        covariates = {name for block in blocks for name in block.exogenous()}
        for block in blocks:
            covariates -= (block.table.variables.keys() - block.exogenous()) | block.table.mentioned_apart
        for level, block in enumerate(blocks, 1):
            block.add_variances(covariates)
            if setup.has_means:
                block.add_means()
            block.add_thresholds(thresholds)
            block.tie(spellings)
            fixed |= block.fixed_labels()
            title = ", ".join(filter(None, (label and f"group {label}", levels[level - 1])))
            parts.append(Part(block.table, group, level, title))
            reading.require("variables", sum(len(part.table.variables) for part in parts))
    return parts, {label: f"({value})" for label, value in fixed.items()} | spellings
