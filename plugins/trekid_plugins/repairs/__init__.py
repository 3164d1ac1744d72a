"""Changes to a model that would identify what is not."""
