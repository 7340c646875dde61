"""schemathesis against a live server. For a long run: python -m tests.fuzz --max-time 600."""

import subprocess
import sys
import tempfile

from tests.live import Server

# Its other checks assume that whatever fits the schema is valid, but a constant column is not.
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)


def fuzz(folder, *options):
    """The finished run and the server's log. Short jobs keep `wait` from holding the run up."""
    with Server(max_pairs=5_000, job_timeout_seconds=1, max_jobs=4) as server:
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        command += ["--checks", CHECKS, "--request-timeout", "60", *options]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True), server.log


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run, server_log = fuzz(scratch, *sys.argv[1:])
    crashes = [line for line in server_log.splitlines() if "crashed" in line]
    print(run.stdout, run.stderr, *crashes, sep="\n")
    sys.exit(run.returncode or bool(crashes))
