"""Mplus input files, and the input that an output file repeats."""
