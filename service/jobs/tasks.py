"""What each kind of job takes in, and what a worker process computes from it."""

import hashlib
import json
import logging
from dataclasses import dataclass, fields
from typing import Any

import orjson

from estimation.errors import EstimationError
from estimation.inference.resampling import SPREAD, Progress
from estimation.options import FitOptions, chosen_seed
from estimation.sample.columns import complete_pairs
from psicopula.fitting import FitInput
from service.compute.spread import spread
from service.fits import FitOrder
from service.logs import log
from service.schemas.answers import JobKind
from service.schemas.encoding import encode
from service.schemas.questions import JOB_REQUESTS
from service.storage import records
from service.storage.base import Stored
from service.storage.timelines import open_timeline, pack_timeline

# A job's id rests on these, and on any other option that is not at its default.
_ALWAYS_STORED = ("n_resamples", "seed", "confidence_level")
# Every field that a task's inputs can have.
INPUT_FIELDS = ("parameters", "pairs", "timeline", "context", "sample")


@dataclass(frozen=True)
class Task:
    """A job's input. It holds its own copy of the data, so no eviction can take that away."""

    kind: JobKind
    owner: str
    fit_id: str
    seed: int | None
    inputs: Stored

    @property
    def fingerprint(self) -> str:
        heading = f"{self.kind} {self.owner} {self.fit_id} ".encode()
        return hashlib.sha256(heading + self.inputs["parameters"]).hexdigest()


@dataclass(frozen=True)
class Success:
    result: bytes
    fit: Stored | None = None


@dataclass(frozen=True)
class Failure:
    code: str
    detail: str


def fit_task(order: FitOrder) -> Task:
    # Bad data gets its error at once, not from a failed job.
    complete_pairs(order.input.x, order.input.y, order.input.options.missing)
    inputs = {
        "parameters": orjson.dumps(order.input.options),
        "pairs": records.pack_columns(order.input.x, order.input.y),
    }
    if order.input.timeline:
        inputs["timeline"] = pack_timeline(order.input.timeline)
    return Task("fit", order.owner, order.id, None, inputs)


def resampling_task(
    kind: JobKind, owner: str, fit_id: str, given: dict[str, Any], fit: Stored
) -> Task:
    asked = JOB_REQUESTS[kind](**given | {"seed": chosen_seed(given.get("seed"))})
    stored = {
        each.name: getattr(asked, each.name)
        for each in fields(asked)
        if each.name in _ALWAYS_STORED or getattr(asked, each.name) != each.default
    }
    # json, unlike orjson, writes any whole number, so that `check_task` can refuse it by name.
    parameters = json.dumps(stored, separators=(",", ":")).encode()
    inputs = {"parameters": parameters, "context": fit["context"], "sample": fit["sample"]}
    return Task(kind, owner, fit_id, asked.seed, inputs)


def can_be_refused(task: Task) -> bool:
    """Whether it asks more than every fit can answer."""
    return bool(orjson.loads(task.inputs["parameters"]).keys() - set(_ALWAYS_STORED))


def check_task(task: Task) -> None:
    """Refuse at submission what this fit cannot be asked."""
    asked = JOB_REQUESTS[task.kind](**orjson.loads(task.inputs["parameters"]))
    asked.plan(records.open_fit(task.inputs))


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
        given = FitInput(
            *records.open_pairs(task.inputs["pairs"]), timeline, FitOptions.of(**stored)
        )
        record = FitOrder(task.fit_id, task.owner, given).record()
        return Success(record["document"], record)
    SPREAD.set(spread)
    asked = JOB_REQUESTS[task.kind](**stored)
    return Success(encode(asked.ask(records.open_fit(task.inputs), progress)))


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
