"""The built-in plugins. They use only what trekid offers to every plugin."""
