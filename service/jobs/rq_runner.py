"""Queue jobs on RQ, for `psicopula worker` processes on any machine.

An RQ job carries only the key. The ledger holds the state, and a worker holds a short lease on the
job that it runs. A job with neither a lease nor a place in the queue is queued again. That takes
seconds where RQ's own retry takes over a minute, and it also covers a replica that died between
accepting a job and queueing it. A second delivery is harmless: the first result stands.
"""

import secrets
from collections.abc import Iterable
from contextlib import suppress

from redis import Redis
from rq import Queue
from rq.serializers import JSONSerializer

from service.errors import ServiceError
from service.jobs.lease import Lease, held_on_this_machine
from service.storage.connection import RedisConnection

QUEUE_NAME = "psicopula"
# Stored in queued jobs, so it may never change. `service.jobs.rq_worker` runs the job whatever
# the name, and imports nothing on the word of what is in Redis.
_FUNCTION_NAME = "psicopula.run"


class RqRunner:
    def __init__(self, connection: RedisConnection) -> None:
        self._connection = connection

    def submit(self, key: str) -> None:
        with self._connection.use() as client:
            _queue(client).enqueue_call(
                _FUNCTION_NAME,
                args=(key,),
                job_id=f"{_job_id(key)}-{secrets.token_hex(4)}",
                description="job",
                timeout=-1,
                result_ttl=0,
                failure_ttl=60,
            )

    def withdraw(self, key: str) -> None:
        # A full Redis refuses this. The delivery then stays, and its worker finds the job ended.
        with suppress(ServiceError), self._connection.use() as client:
            queue = _queue(client)
            for delivery in queue.get_job_ids():
                if delivery.startswith(_job_id(key)) and (job := queue.fetch_job(delivery)):
                    job.delete()

    def close(self) -> None:
        self._connection.close()

    def requeue_lost(self, unfinished: Iterable[str]) -> None:
        with self._connection.use() as client:
            waiting = {delivery.rpartition("-")[0] for delivery in _queue(client).get_job_ids()}
            for key in unfinished:
                if _job_id(key) not in waiting and not self.lease(key).is_taken():
                    self.submit(key)

    def running_here(self, unfinished: Iterable[str]) -> int:
        return held_on_this_machine(self._connection, unfinished)

    def lease(self, key: str) -> Lease:
        return Lease(self._connection, key)


def _queue(client: Redis) -> Queue:
    return Queue(QUEUE_NAME, connection=client, serializer=JSONSerializer)


def _job_id(key: str) -> str:
    return key.rpartition(":")[2]
