"""Benchmarks. docs/benchmarks.md has their commands and their current figures."""

import os

# One thread each, for us and for the competitors. numpy reads these when it is first imported.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
