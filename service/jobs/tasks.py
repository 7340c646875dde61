"""What each kind of job takes in, and what a worker process computes from it."""

import hashlib
import logging
from dataclasses import dataclass
from typing import Any

import orjson

import estimation
from estimation.analysis import analyse
from estimation.inference.resampling import Progress
from estimation.options import FitOptions, chosen_seed
from estimation.sample.columns import complete_pairs
from service.fits import FitOrder, fit_document
from service.logs import log
from service.schemas.encoding import encode
from service.schemas.jobs import Intervals, JobKind, Tests, TestsRequest
from service.storage import records
from service.storage.base import Record

# Every field that a task's inputs can have.
INPUT_FIELDS = ("parameters", "pairs", "context", "sample")


@dataclass(frozen=True)
class Task:
    """A job's input. It holds its own copy of the data, so no eviction can take that away."""

    kind: JobKind
    owner: str
    fit_id: str
    seed: int | None
    inputs: Record

    @property
    def fingerprint(self) -> str:
        heading = f"{self.kind} {self.owner} {self.fit_id} ".encode()
        return hashlib.sha256(heading + self.inputs["parameters"]).hexdigest()


@dataclass(frozen=True)
class Success:
    result: bytes
    fit: Record | None = None


@dataclass(frozen=True)
class Failure:
    code: str
    detail: str


def fit_task(order: FitOrder) -> Task:
    # Bad data gets its error at once, not from a failed job.
    complete_pairs(order.x, order.y, order.options.missing)
    inputs = {
        "parameters": orjson.dumps(order.options),
        "pairs": records.pack_columns(order.x, order.y),
    }
    return Task("fit", order.owner, order.id, None, inputs)


def resampling_task(kind: JobKind, owner: str, request: TestsRequest, fit: Record) -> Task:
    seed = chosen_seed(request.seed)
    parameters = request.model_dump(exclude={"fit_id"}) | {"seed": seed}
    inputs = {
        "parameters": orjson.dumps(parameters),
        "context": fit["context"],
        "sample": fit["sample"],
    }
    return Task(kind, owner, request.fit_id, seed, inputs)


def run_task(task: Task, progress: Progress) -> Success | Failure:
    try:
        return _compute(task, orjson.loads(task.inputs["parameters"]), progress)
    except Exception:
        log(logging.ERROR, "job crashed", exc_info=True, kind=task.kind)
        return Failure("internal_error", "The job met an unexpected error, which the log records.")


def _compute(task: Task, parameters: dict[str, Any], progress: Progress) -> Success:
    if task.kind == "fit":
        analysis = analyse(*records.open_pairs(task.inputs["pairs"]), FitOptions.of(**parameters))
        document = fit_document(task.fit_id, analysis)
        return Success(document, records.fit_record(analysis, document))
    fit = records.open_fit(task.inputs)
    if task.kind == "tests":
        tests = estimation.run_tests(fit, progress=progress, **parameters)
        return Success(encode(Tests.model_validate(tests)))
    intervals = estimation.bootstrap_intervals(fit, progress=progress, **parameters)
    return Success(encode(Intervals.model_validate(intervals)))


def worker_died() -> Failure:
    return Failure(
        "worker_died",
        "The worker process died while it ran this job, perhaps for lack of memory. "
        "Submit the job again.",
    )


def timed_out(seconds: float) -> Failure:
    return Failure(
        "job_timeout",
        f"The job passed its time limit of {seconds:g} s (PSICOPULA_JOB_TIMEOUT_SECONDS). "
        "Use fewer resamples or fewer pairs.",
    )
