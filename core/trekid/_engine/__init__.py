"""Chaining rules until nothing changes. Read facts, ledger, state, referee and scheduler, in that order."""
