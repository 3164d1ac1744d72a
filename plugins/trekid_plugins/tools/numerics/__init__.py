"""Formulas and solutions in floating point. No verdict rests on any of this."""
