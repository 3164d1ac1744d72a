"""What a model implies for the moments: constraints, their tests, and how two models relate."""

WORK = 5_000_000  # for each search, by default
