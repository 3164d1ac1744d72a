"""Errors, text, files, budgets and sparse linear algebra: what knows nothing of graphs."""
