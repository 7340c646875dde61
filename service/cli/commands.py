"""The `psicopula` command. Imports wait until a command needs them, so that --help is instant."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from service.compute.heap import lasting_objects
from service.errors import ServiceError
from service.logs import configure_logging, log
from service.settings import Settings, SettingsError, read_settings, unknown_settings


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices are small: BLAS threads would only fight with requests for the cores. These
    # are read when numpy is first imported.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(arguments[:1]).parse_args(arguments)
    try:
        options.run(options, read_settings(os.environ))
    except BrokenPipeError:
        # The reader of the output, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (SettingsError, ServiceError, OSError) as error:
        print(f"psicopula: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser(chosen: Sequence[str]) -> argparse.ArgumentParser:
    """Only the `chosen` command gets flags that need the schemas, which are slow to import."""
    parser = argparse.ArgumentParser(
        prog="psicopula",
        description="Estimate how two variables depend on each other.",
        epilog="Settings are environment variables that start with PSICOPULA_.",
    )
    parser.add_argument("--version", action="version", version=f"psicopula {version('psicopula')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    serve = commands.add_parser("serve", help="start the HTTP service", allow_abbrev=False)
    serve.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    serve.add_argument("--port", type=_port, default=8000, help="default: %(default)s")
    serve.set_defaults(run=_serve)

    fit = commands.add_parser("fit", help="fit two columns of a file", allow_abbrev=False)
    if "fit" in chosen:
        from service.cli.fit import add_arguments

        add_arguments(fit)

    worker = commands.add_parser("worker", help="run the jobs queued in PSICOPULA_REDIS_URL")
    worker.set_defaults(run=_worker)
    return parser


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65_535):
        raise argparse.ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)


def _serve(options: argparse.Namespace, settings: Settings) -> None:
    _prepare(settings)
    with lasting_objects():
        from service.server import serve

    serve(settings, options.host, options.port)


def _worker(_: argparse.Namespace, settings: Settings) -> None:
    if settings.redis_url is None:
        raise SettingsError("A worker needs PSICOPULA_REDIS_URL. Without it, serve runs the jobs.")
    _prepare(settings)
    from service.backend import redis_backend

    backend, runner = redis_backend(settings)
    from service.jobs.rq_worker import run_worker

    run_worker(settings, backend.ledger, runner)


def _prepare(settings: Settings) -> None:
    from service.compute.launcher import start_helper

    # First, so that its imports run beside this process's own.
    start_helper()
    configure_logging(settings.log_level)
    if unknown := unknown_settings(os.environ):
        log(logging.WARNING, "These settings are not known, and have no effect.", names=unknown)
