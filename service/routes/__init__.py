"""Thin routes: each reads a request, hands the work on, and returns the answer."""
