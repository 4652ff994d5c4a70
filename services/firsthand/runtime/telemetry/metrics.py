"""Prometheus metrics. No label ever holds text from a caller or a page."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

# Our own registry, so that embedding Firsthand adds nothing to the host program's metrics.
REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)
_SECONDS = (0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 45, 120)

CALLS = Counter("firsthand_calls", "Finished calls", ["method", "code"], registry=REGISTRY)
CALL_SECONDS = Histogram(
    "firsthand_call_seconds",
    "Time to serve a call",
    ["method"],
    buckets=_SECONDS,
    registry=REGISTRY,
)
IN_FLIGHT = Gauge("firsthand_calls_in_flight", "Calls being served", ["service"], registry=REGISTRY)
HTTP_REQUESTS = Counter(
    "firsthand_http_requests", "Finished HTTP requests", ["route", "code"], registry=REGISTRY
)
STAGE_SECONDS = Histogram(
    "firsthand_stage_seconds", "Time in a stage", ["stage"], buckets=_SECONDS, registry=REGISTRY
)
WARNINGS = Counter(
    "firsthand_warnings", "Fallbacks and other warnings", ["stage", "code"], registry=REGISTRY
)
PROVIDER_CALLS = Counter(
    "firsthand_provider_calls",
    "Requests to search providers and model servers; the outcome is ok or an error's reason",
    ["provider", "outcome"],
    registry=REGISTRY,
)
CACHE_LOOKUPS = Counter(
    "firsthand_cache_lookups",
    "Cache lookups; the outcome is hit, miss, shared or error",
    ["kind", "outcome"],
    registry=REGISTRY,
)
