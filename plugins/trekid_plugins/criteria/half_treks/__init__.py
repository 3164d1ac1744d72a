"""Instruments that half-treks join to the parents of a node."""
