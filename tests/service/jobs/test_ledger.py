"""The life cycle of jobs as a state machine, against a plain model of it."""

import json

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    Bundle,
    RuleBasedStateMachine,
    invariant,
    multiple,
    rule,
    run_state_machine_as_test,
)

from service.errors import ServiceError
from service.fits import Fits
from service.jobs.ledger import Ledger
from service.jobs.tasks import Failure, Success, Task
from service.storage.base import Bounds

UNFINISHED = ("queued", "running")
CAPACITY = 3


def task(seed):
    return Task("tests", "someone", "fit", seed, {"parameters": b"%d" % seed})


def new_ledger(make_store):
    cache = Bounds(10**6, 600)
    pending = make_store(Bounds(10**6, max_records=CAPACITY))
    return Ledger(pending, make_store(cache), Fits(make_store(cache)))


def test_the_life_cycle(make_store):
    class LifeCycle(RuleBasedStateMachine):
        jobs = Bundle("jobs")

        def __init__(self):
            super().__init__()
            self.ledger = new_ledger(make_store)
            self.status, self.latest, self.final = {}, {}, {}

        def unfinished(self):
            return {key for key, status in self.status.items() if status in UNFINISHED}

        @rule(target=jobs, seed=st.integers(0, 4))
        def submit(self, seed):
            repeat = self.status.get(self.latest.get(seed)) in (*UNFINISHED, "succeeded")
            if not repeat and len(self.unfinished()) == CAPACITY:
                with pytest.raises(ServiceError, match="full"):
                    self.ledger.accept(task(seed))
                return multiple()
            state, is_new = self.ledger.accept(task(seed))
            assert is_new != repeat
            assert state.key == self.latest[seed] if repeat else state.key not in self.status
            self.status.setdefault(state.key, "queued")
            self.latest[seed] = state.key
            return state.key

        @rule(key=jobs)
        def start(self, key):
            started = self.ledger.start(key)
            assert (started is not None) == (key in self.unfinished())
            if started:
                assert started[0] == task(started[0].seed)
                self.status[key] = "running"

        @rule(key=jobs, progress=st.floats(0, 1))
        def report(self, key, progress):
            assert self.ledger.report(key, progress) == (key in self.unfinished())

        @rule(key=jobs, status=st.sampled_from(["succeeded", "failed", "cancelled"]))
        def end(self, key, status):
            if status == "cancelled":
                self.ledger.cancel(key)
            else:
                good = status == "succeeded"
                self.ledger.finish(key, Success(b"{}") if good else Failure("worker_died", "!"))
            if key in self.unfinished():
                self.status[key] = status

        @invariant()
        def agrees_with_the_model(self):
            assert set(self.ledger.unfinished()) == self.unfinished()
            for key, status in self.status.items():
                job = json.loads(self.ledger.read(key).document)
                assert job["status"] == status
                assert (job["result"] is not None) == (status == "succeeded")
                assert (job["error"] is not None) == (status == "failed")
                assert (job["finished_at"] is None) == (status in UNFINISHED)
                if status not in UNFINISHED:
                    assert self.final.setdefault(key, job) == job

    run_state_machine_as_test(LifeCycle, settings=settings(max_examples=25, stateful_step_count=25))


def test_a_result_too_large_to_keep_fails_its_job(make_store):
    ledger = new_ledger(make_store)
    key = ledger.accept(task(0))[0].key
    ledger.finish(key, Success(b"1" * 10**6))
    assert json.loads(ledger.read(key).document)["error"]["code"] == "result_too_large"
