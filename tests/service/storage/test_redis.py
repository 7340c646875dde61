"""What only Redis can do wrong: its memory limit, a slow link, and its URL."""

import os
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from redis import Redis as RedisClient

from service.backend import open_backend
from service.settings import Settings, SettingsError
from service.storage.base import Bounds
from service.storage.connection import RedisConnection
from service.storage.redis import RedisStore
from tests.client import Api, columns, problem, require
from tests.live import Redis, Server, SlowLink, free_port


def test_near_maxmemory_the_cache_makes_room_and_past_it_jobs_can_be_cancelled():
    require("redis-server")
    with Redis() as redis, Server(redis_url=redis.url) as server:
        api, client = Api(server), RedisClient.from_url(redis.url)
        job = api.submit("fit", **columns())
        client.config_set("maxmemory", client.info()["used_memory"] + 3_000_000)
        fits = [api.fit(**columns(10_000, seed)) for seed in range(14)]
        assert not [w for fit in fits for w in fit["warnings"] if w["code"] == "not_cached"]
        problem(api.get(f"/v1/fits/{fits[0]['id']}"), 404, "fit_not_found")
        assert api.get("/readyz").status_code == 200

        # One that could never fit takes no other with it.
        assert api.fit(**columns(150_000))["warnings"][-1]["code"] == "not_cached"
        assert api.get(f"/v1/fits/{fits[-1]['id']}").json() == fits[-1]

        client.config_set("maxmemory", 1)
        assert "maxmemory" in problem(api.get("/readyz"), 503, "store_unavailable")
        problem(api.post("/v1/jobs/fit", json=columns(seed=1)), 429, "queue_full")
        assert api.cancel(job)["status"] == "cancelled"
        assert api.delete(f"/v1/fits/{fits[-1]['id']}").status_code == 204
        client.config_set("maxmemory", 0)
        assert api.get("/readyz").status_code == 200


def test_a_transfer_may_outlast_the_time_out_and_small_calls_go_on(redis_server):
    # At 100 Mbit/s this takes 1.3 s each way, against a time-out of 0.8 s.
    sample = os.urandom(16_000_000)
    with SlowLink(redis_server.port, 12_500_000) as link, ThreadPoolExecutor(1) as thread:
        store = RedisStore(RedisConnection(link.url, 0.8), "slow", Bounds(10**8, 600))
        store.add("small", {"a": b"1"})
        adding = thread.submit(store.add, "large", {"sample": sample})
        while not adding.done():
            assert store.get("small", "a") == {"a": b"1"}
            wait([adding], timeout=0.02)
        assert adding.result()
        assert store.get("large", "sample")["sample"] == sample
        store.delete("large")


@pytest.mark.parametrize(
    "option",
    [
        "decode_responses=True",
        "decode_responses=False",
        "encoding=utf-16",
        "colour=red",
        "ssl_cert_reqs=none",
        "protocol=9",
        "credential_provider=a",
        "socket_timeout=-1",
    ],
)
def test_an_option_that_cannot_work_stops_the_start(redis_server, option):
    with pytest.raises(SettingsError, match=f"PSICOPULA_REDIS_URL.*'{option.partition('=')[0]}'"):
        open_backend(Settings(redis_url=f"{redis_server.url}?client_name=a&{option}"))


def test_good_options_pass_even_while_redis_is_down(redis_server):
    options = "?socket_timeout=5&health_check_interval=10&client_name=a&protocol=3"
    open_backend(Settings(redis_url=redis_server.url + options)).stores["fits"].check()
    open_backend(Settings(redis_url=f"redis://127.0.0.1:{free_port()}/0{options}"))
