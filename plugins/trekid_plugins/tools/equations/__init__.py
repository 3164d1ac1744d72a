"""The equations that tie a model's parameters to its moments, in exact arithmetic."""
