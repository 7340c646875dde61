"""The `psicopula` command. Imports wait until a command needs them, so that --help is instant."""

import argparse
import logging
import os
import re
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from importlib.metadata import version

from estimation.errors import EstimationError
from estimation.questions import QUESTIONS
from service.compute.heap import lasting_objects
from service.errors import ServiceError
from service.logs import configure_logging, log
from service.settings import Settings, SettingsError, read_settings, unknown_settings

# The commands that need no server: the module of each has `add_arguments` and `run`.
_LOCAL_COMMANDS = {
    "report": ("report", "Write answers, intervals and pictures as one HTML file."),
    "fit": ("fit", "Fit two columns of one or two files."),
    "frequency": ("frequency", "Find one variable's return levels and periods, with intervals."),
    "events": ("events", "List the storms, blocks, peaks or spells of dated series."),
    **{each.name: ("question", each.purpose) for each in QUESTIONS if each.command},
    "tests": ("tests", "Test the fit, independence and symmetries."),
}


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices are small: BLAS threads would only fight with requests for the cores. These
    # are read when numpy is first imported.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(arguments[:1], "--help-all" in arguments).parse_args(
        _with_negatives_attached(arguments)
    )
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


def _parser(chosen: Sequence[str], shows_all: bool) -> argparse.ArgumentParser:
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

    for name, (module, purpose) in _LOCAL_COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose[0].lower() + purpose[1:-1],
            description=purpose,
            usage=None if shows_all else "%(prog)s FILE [Y_FILE] [options]",
            formatter_class=partial(argparse.HelpFormatter, max_help_position=26),
            allow_abbrev=False,
        )
        if name in chosen:
            command.add_argument("--help-all", action="help", help="show every flag")
            command.set_defaults(shows_all=shows_all, command=name)
            loaded = import_module(f"service.cli.{module}")
            loaded.add_arguments(command)
            command.set_defaults(run=partial(_run_locally, loaded.run))

    worker = commands.add_parser("worker", help="run the jobs queued in PSICOPULA_REDIS_URL")
    worker.set_defaults(run=_worker)
    return parser


def _with_negatives_attached(arguments: Sequence[str]) -> list[str]:
    """argparse takes a value such as -1e3 or -5,2 for a flag, unless = joins it to its own."""
    words: list[str] = []
    for word in arguments:
        if words and re.match(r"-\.?\d", word) and re.fullmatch(r"--[\w-]+", words[-1]):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _run_locally(
    run: Callable[[argparse.Namespace, Settings], None],
    options: argparse.Namespace,
    settings: Settings,
) -> None:
    try:
        run(options, settings)
    except EstimationError as error:
        raise ServiceError(error.code, str(error)) from None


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
