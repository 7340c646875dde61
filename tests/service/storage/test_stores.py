from concurrent.futures import ThreadPoolExecutor

import pytest

from service.storage.base import Bounds, StoreFullError, record_size
from tests.live import eventually

RECORD = {"a": b"\x00\xff" * 500, "b": b""}
SIZE = record_size(RECORD)


def test_a_record_is_added_once_read_updated_and_deleted(make_store):
    store = make_store(Bounds(10 * SIZE, 60))
    assert store.add("k", RECORD)
    assert not store.add("k", {"a": b"other"})
    assert store.update("k", {"c": b"3"})
    assert store.get("k", "a", "b", "c", "d") == {**RECORD, "c": b"3"}
    assert store.get("k") == {}
    assert store.usage() == (1, SIZE)
    assert store.delete("k")
    assert not store.delete("k")
    assert not store.update("k", {"c": b"4"})
    assert store.get("k", "c") is None
    assert store.usage() == (0, 0)


def test_a_cache_drops_the_least_recently_used(make_store):
    store = make_store(Bounds(3 * SIZE, 60))
    for key in "abc":
        store.add(key, RECORD)
    store.get("a", "b")
    store.add("d", RECORD)
    assert [key for key in "abcd" if store.get(key) is not None] == ["a", "c", "d"]
    assert store.usage() == (3, 3 * SIZE)


def test_a_record_larger_than_the_cache_evicts_nothing(make_store):
    store = make_store(Bounds(SIZE, 60))
    store.add("a", RECORD)
    with pytest.raises(StoreFullError):
        store.add("b", {**RECORD, "c": b"1"})
    assert store.list_keys() == ["a"]


def test_records_expire_however_often_they_are_read(make_store):
    store = make_store(Bounds(SIZE, 0.1))
    store.add("a", RECORD)
    eventually(lambda: store.get("a") is None)
    eventually(lambda: store.usage() == (0, 0))
    assert store.add("a", RECORD)


@pytest.mark.parametrize("bounds", [Bounds(2 * SIZE), Bounds(9 * SIZE, max_records=2)])
def test_a_store_with_no_expiry_refuses_and_drops_nothing(make_store, bounds):
    store = make_store(bounds)
    store.add("a", RECORD)
    store.add("b", RECORD)
    with pytest.raises(StoreFullError):
        store.add("c", RECORD)
    assert store.list_keys() == ["a", "b"]
    assert store.get("c") is None


def test_only_one_of_many_threads_adds_a_key(make_store):
    store = make_store(Bounds(10 * SIZE, 60))
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda _: store.add("k", RECORD), range(64))) == 1
