"""Rules that work on the model's equations, and not on its graph."""
