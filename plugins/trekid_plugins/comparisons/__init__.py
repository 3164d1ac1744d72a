"""Comparing sets of criteria, and stored results."""
