"""Searches for proofs. Each finds a witness at the generic point, for its theorem in `checks`."""
