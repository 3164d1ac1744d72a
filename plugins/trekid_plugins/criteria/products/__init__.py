"""Solving the moment equations for products of parameters."""
