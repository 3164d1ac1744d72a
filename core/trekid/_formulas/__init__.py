"""Expressions as data, and the walks over them."""
