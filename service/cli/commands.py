"""The `psicopula` command. Imports wait until a command needs them, so that --help is instant."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from service.errors import ServiceError
from service.logs import configure_logging, log
from service.settings import Settings, SettingsError, read_settings, unknown_settings

_FIT_FIELDS = {
    "x": "the first column: its name, else its position from 1",
    "y": "the second column",
    "method": "least_squares (default), likelihood, expansion or auto",
    "orientation": "auto (default), positive or negative",
    "level": "the finest scale of the sine basis, 0 to 5",
    "smoothing": "the weight of the roughness penalty; 0 is none",
    "missing": "drop (default) or reject",
    "alphas": "the regions' probabilities, as in 0.25,0.5,0.75",
    "grid_size": "cells along each axis (default 30)",
    "nonparametric_grid_size": "the same for the nonparametric regions",
    "sheet": "a sheet's name, else its position from 1",
    "header_row": "the row with the names, from 1; 0 for none",
    "first_data_row": "the first row of data, from 1",
    "delimiter": "the character between cells, or tab or space",
    "decimal": "the decimal mark: . or ,",
    "encoding": "such as utf-8 or cp1252",
    "missing_values": "a spelling of a missing value, such as -200; repeatable",
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    # The matrices are small: BLAS threads would only fight with requests for the cores. These
    # are read when numpy is first imported.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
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


def _parser() -> argparse.ArgumentParser:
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
    fit.add_argument("file", help="CSV, text or xlsx; - for standard input")
    for name, meaning in _FIT_FIELDS.items():
        fit.add_argument(f"--{name.replace('_', '-')}", action="append", default=[], help=meaning)
    fit.add_argument("--json", action="store_true", help="print the whole fit as JSON")
    fit.add_argument("--plot", type=Path, metavar="OUT", help="write an overview, .svg or .png")
    fit.add_argument("--scale", choices=["copula", "data"], default="copula", help="of the plot")
    fit.set_defaults(run=_fit)

    worker = commands.add_parser("worker", help="run the jobs queued in PSICOPULA_REDIS_URL")
    worker.set_defaults(run=_worker)
    return parser


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65_535):
        raise argparse.ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)


def _serve(options: argparse.Namespace, settings: Settings) -> None:
    if sys.platform != "win32":
        # Blocked before any thread exists, so that only the server's own watcher receives it.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    _start_logging(settings)
    from service.server import serve

    serve(settings, options.host, options.port)


def _fit(options: argparse.Namespace, settings: Settings) -> None:
    from service.cli.fit import fit_file

    fields = [(name, value) for name in _FIT_FIELDS for value in getattr(options, name)]
    fit_file(
        options.file,
        fields,
        settings,
        as_json=options.json,
        plot=options.plot,
        data_scale=options.scale == "data",
    )


def _worker(_: argparse.Namespace, settings: Settings) -> None:
    if settings.redis_url is None:
        raise SettingsError("A worker needs PSICOPULA_REDIS_URL. Without it, serve runs the jobs.")
    _start_logging(settings)
    from service.backend import redis_backend

    backend, runner = redis_backend(settings)
    from service.jobs.rq_worker import run_worker

    run_worker(settings, backend, runner)


def _start_logging(settings: Settings) -> None:
    configure_logging(settings.log_level)
    if unknown := unknown_settings(os.environ):
        log(logging.WARNING, "These settings are not known, and have no effect.", names=unknown)
