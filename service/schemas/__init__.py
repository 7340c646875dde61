"""The HTTP contract: what requests may hold, and what responses do."""
