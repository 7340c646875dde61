"""Prometheus metrics. No label holds a caller's text."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_SECONDS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics:
    def __init__(self) -> None:
        registry = self.registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"psicopula_{name}", meaning, labels, registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"psicopula_{name}", meaning, labels, registry=registry)

        self.requests = counter("requests", "Requests answered.", "method", "route", "status")
        self.seconds = Histogram(
            "psicopula_request_seconds",
            "Time from a request's headers to the end of its answer.",
            ["route"],
            buckets=_SECONDS,
            registry=registry,
        )
        self.cache = counter("cache_lookups", "Posted fits, by cache hit or miss.", "result")
        self.open_requests = gauge("open_requests", "API requests in progress.")
        self.bytes_in_flight = gauge("bytes_in_flight", "Bytes held for large requests.")
        self.work = gauge("work", "Computations running or waiting.", "lane")
        self.store_records = gauge("store_records", "Records in each store.", "store")
        self.store_bytes = gauge("store_bytes", "Bytes in each store.", "store")
        self.store_up = gauge("store_up", "1 if the stores can be reached.")
