"""The runner interface."""

from typing import Protocol


class Runner(Protocol):
    """Gets the ledger's jobs computed, each in a process of its own."""

    def submit(self, key: str) -> None:
        """Queue a job that the ledger has accepted."""

    def withdraw(self, key: str) -> None:
        """Forget a cancelled job. A worker that has begun it learns from the ledger, and stops."""

    def close(self) -> None:
        """Stop what this process runs."""
