"""Before there are data: where a model fails, and how many cases it needs."""
