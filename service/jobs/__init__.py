"""Background jobs: a ledger of their states, the tasks, and runners that put the two together."""
