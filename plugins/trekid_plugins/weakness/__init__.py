"""Weak points: the special values at which a model loses parameters that it otherwise identifies."""

WORK = 2_500_000  # the search's default budget; a unit is about a microsecond
