"""Verdicts on many graphs: a plan, workers that follow it, and a file of rows."""
