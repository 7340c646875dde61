from uuid import uuid4

import pytest

from service.storage.connection import RedisConnection
from service.storage.memory import MemoryStore
from service.storage.redis import RedisStore
from tests.client import BACKENDS, deployment, require
from tests.live import Redis


@pytest.fixture(scope="session")
def api():
    with deployment() as client:
        yield client


@pytest.fixture(scope="session")
def redis_api():
    with deployment("redis") as client:
        yield client


@pytest.fixture(params=BACKENDS)
def any_api(request):
    return request.getfixturevalue("api" if request.param == "memory" else "redis_api")


@pytest.fixture(scope="session")
def redis_server():
    require("redis-server")
    with Redis() as server:
        yield server


@pytest.fixture(params=BACKENDS)
def make_store(request):
    """Makes an empty store from its bounds, in memory or in Redis."""
    if request.param == "memory":
        yield MemoryStore
        return
    connection = RedisConnection(request.getfixturevalue("redis_server").url)
    yield lambda bounds: RedisStore(connection, uuid4().hex, bounds)
    connection.close()
