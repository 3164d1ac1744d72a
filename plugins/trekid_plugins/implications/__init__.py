"""What a model implies for the moments: constraints, their tests, and how two models relate."""
