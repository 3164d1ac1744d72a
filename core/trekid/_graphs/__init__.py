"""Nodes, edges, treks and flows."""
