"""Proofs that something cannot be identified."""
