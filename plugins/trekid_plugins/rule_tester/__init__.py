"""Testing a rule, from pytest or `trekid check`."""
