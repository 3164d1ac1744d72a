"""Facts, ledger, state, referee and scheduler. Read them in that order."""
