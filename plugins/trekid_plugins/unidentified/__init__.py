"""What can be said, without data, of a model that is not identified."""
