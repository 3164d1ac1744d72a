"""Edges from minors of Σ that vanish."""
