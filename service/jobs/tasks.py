"""What each kind of job takes in, and what a worker process computes from it."""

import hashlib
import logging
from dataclasses import dataclass

import orjson

from estimation.analysis import analyse
from estimation.errors import EstimationError
from estimation.inference.resampling import SPREAD, Progress
from estimation.options import FitOptions
from estimation.sample.columns import complete_pairs
from service.compute.spread import spread
from service.fits import FitOrder, fit_document
from service.jobs.parameters import (
    IntervalsParameters,
    TestsParameters,
)
from service.logs import log
from service.schemas.encoding import encode
from service.schemas.jobs import JobKind
from service.storage import records
from service.storage.base import Record
from service.storage.timelines import open_timeline, pack_timeline

# Every field that a task's inputs can have.
INPUT_FIELDS = ("parameters", "pairs", "timeline", "context", "sample")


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
    if order.timeline:
        inputs["timeline"] = pack_timeline(order.timeline)
    return Task("fit", order.owner, order.id, None, inputs)


def resampling_task(owner: str, fit_id: str, parameters: TestsParameters, fit: Record) -> Task:
    inputs = {"parameters": parameters.stored(), "context": fit["context"], "sample": fit["sample"]}
    return Task(parameters.kind, owner, fit_id, parameters.seed, inputs)


def check_parameters(parameters: TestsParameters, fit: Record) -> None:
    """Refuse at submission what this fit cannot be asked."""
    parameters.check(records.open_fit(fit))


def run_task(task: Task, progress: Progress) -> Success | Failure:
    try:
        return _compute(task, progress)
    except EstimationError as error:
        return Failure(error.code, str(error))
    except Exception:
        log(logging.ERROR, "job crashed", exc_info=True, kind=task.kind)
        return Failure("internal_error", "The job met an unexpected error, which the log records.")


def _compute(task: Task, progress: Progress) -> Success:
    stored = orjson.loads(task.inputs["parameters"])
    if task.kind == "fit":
        timeline = open_timeline(task.inputs["timeline"]) if "timeline" in task.inputs else None
        analysis = analyse(
            *records.open_pairs(task.inputs["pairs"]), FitOptions.of(**stored), timeline
        )
        document = fit_document(task.fit_id, analysis)
        return Success(document, records.fit_record(analysis, document))
    SPREAD.set(spread)
    parameters = (TestsParameters if task.kind == "tests" else IntervalsParameters)(**stored)
    return Success(encode(parameters.run(records.open_fit(task.inputs), progress)))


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
