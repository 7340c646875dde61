"""The life cycle of jobs, written once for every store.

    queued -> running -> succeeded | failed
    queued | running -> cancelled

An unfinished job is a record in `pending`, which drops nothing. It ends when its final record is
added to `ended`. Only the first such record is kept, which settles every race: a cancellation
against a result, or one worker against another.
"""

import hashlib
import logging
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from typing import Any

import orjson

from estimation.declarations import published
from service.errors import ServiceError
from service.fits import Fits, scoped
from service.jobs.tasks import INPUT_FIELDS, Failure, Success, Task
from service.logs import log
from service.problems import problem
from service.schemas.answers import Job, JobResult, JobStatus
from service.schemas.encoding import encode
from service.storage import records
from service.storage.base import Store, StoreFullError


@dataclass(frozen=True)
class JobState:
    """A Job as JSON, and the little that the service itself looks at."""

    key: str
    status: str
    document: bytes

    @property
    def id(self) -> str:
        return self.key.rpartition(":")[2]

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")


class Ledger:
    def __init__(self, pending: Store, ended: Store, fits: Fits) -> None:
        self._pending, self._ended, self._fits = pending, ended, fits

    def accept(self, task: Task) -> tuple[JobState, bool]:
        """The job for this task, and whether it is new."""
        for attempt in count():
            # A repeat finds the same id. After a failure or a cancellation it moves to the next.
            job_id = hashlib.sha256(f"{task.fingerprint} {attempt}".encode()).hexdigest()[:32]
            key = scoped(task.owner, job_id)
            state = self.find(key)
            if state is None:
                break
            if not state.ended or (state.status == "succeeded" and self._still_holds(task)):
                return state, False
        job = {"id": job_id, "kind": task.kind, "seed": task.seed, "created_at": _now()}
        heading = job | {"owner": task.owner, "fit_id": task.fit_id}
        try:
            added = self._pending.add(
                key, {**records.FORMAT, "heading": orjson.dumps(heading), **task.inputs}
            )
        except StoreFullError:
            raise ServiceError(
                "queue_full",
                "The queue of jobs is full (PSICOPULA_MAX_JOBS, PSICOPULA_JOB_BYTES, or Redis's "
                "maxmemory). Try again when one has ended.",
            ) from None
        return JobState(key, "queued", _document(job, "queued", progress=0)), added

    def find(self, key: str) -> JobState | None:
        # In this order, a job that ends between the two reads is still found.
        fields = self._pending_fields(key)
        if (final := records.read(self._ended, key, "status", "document")) is not None:
            return JobState(key, final["status"].decode(), final["document"])
        if fields is None:
            return None
        status: JobStatus = "running" if fields["started_at"] else "queued"
        return JobState(key, status, _document(fields, status))

    def read(self, key: str) -> JobState:
        if (state := self.find(key)) is None:
            raise ServiceError(
                "job_not_found", "No job has this id. Its result may have expired. Submit it again."
            )
        return state

    def unfinished(self) -> list[str]:
        return self._pending.list_keys()

    def start(self, key: str) -> tuple[Task, int] | None:
        """Mark the job as running: its task and how often it has started, or None if it ended."""
        if self._ended.get(key) is not None:
            self._pending.delete(key)
        record = records.read(self._pending, key, "heading", "starts", "started_at", *INPUT_FIELDS)
        if record is None:
            return None
        starts = int(record.get("starts", 0)) + 1
        started_at = record.get("started_at", _now().encode())
        self._pending.update(key, {"starts": b"%d" % starts, "started_at": started_at})
        heading = orjson.loads(record["heading"])
        inputs = {name: record[name] for name in INPUT_FIELDS if name in record}
        task = Task(heading["kind"], heading["owner"], heading["fit_id"], heading["seed"], inputs)
        return task, starts

    def report(self, key: str, progress: float) -> bool:
        """Record progress. False means that the job has ended, and its worker should stop."""
        return self._pending.update(key, {"progress": repr(progress).encode()})

    def finish(self, key: str, outcome: Success | Failure) -> None:
        if (fields := self._pending_fields(key)) is None:
            return
        if isinstance(outcome, Failure):
            self._end(key, fields, "failed", error=problem(outcome.code, outcome.detail))
            return
        document = outcome.result
        if outcome.fit is not None:
            document = self._fits.keep(fields["owner"], fields["fit_id"], outcome.fit)
        result = {each.name: None for each in published(JobResult)} | {
            fields["kind"]: orjson.Fragment(document)
        }
        try:
            self._end(key, fields, "succeeded", progress=1, result=result)
        except StoreFullError:
            detail = (
                "There is no room for the result (PSICOPULA_JOB_BYTES, or Redis's maxmemory). "
                "Use a smaller grid_size."
            )
            self.finish(key, Failure("result_too_large", detail))

    def cancel(self, key: str) -> JobState:
        """Cancel the job. One that has ended stays as it is."""
        if (fields := self._pending_fields(key)) is not None:
            self._end(key, fields, "cancelled")
        return self.read(key)

    def _still_holds(self, task: Task) -> bool:
        return task.kind != "fit" or self._fits.has(task.owner, task.fit_id)

    def _pending_fields(self, key: str) -> dict[str, Any] | None:
        record = records.read(self._pending, key, "heading", "started_at", "progress")
        if record is None:
            return None
        return {
            **orjson.loads(record["heading"]),
            "started_at": record.get("started_at", b"").decode() or None,
            "progress": float(record.get("progress", 0)),
        }

    def _end(self, key: str, fields: dict[str, Any], status: JobStatus, **changes: Any) -> None:
        document = _document(fields, status, finished_at=_now(), **changes)
        if self._ended.add(
            key, {**records.FORMAT, "status": status.encode(), "document": document}
        ):
            log(logging.INFO, "job ended", job_id=fields["id"], kind=fields["kind"], status=status)
        self._pending.delete(key)


def _document(fields: dict[str, Any], status: JobStatus, **changes: Any) -> bytes:
    given = {**fields, **changes, "status": status}
    given |= {k: datetime.fromisoformat(v) for k, v in given.items() if v and k.endswith("_at")}
    return encode(
        Job(**{each.name: given[each.name] for each in published(Job) if each.name in given})
    )


def _now() -> str:
    return datetime.now(UTC).isoformat()
