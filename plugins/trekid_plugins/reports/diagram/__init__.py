"""The path diagram."""
