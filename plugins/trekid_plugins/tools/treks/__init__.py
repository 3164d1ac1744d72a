"""Treks, and the flows that find systems of them."""
