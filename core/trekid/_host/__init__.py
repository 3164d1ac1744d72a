"""Finding plugins, and turning a call or a command line into a run."""
