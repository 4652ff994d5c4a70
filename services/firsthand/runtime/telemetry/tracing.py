"""OpenTelemetry traces. Until `export_traces` is entered, nothing is imported or recorded."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from firsthand.runtime.errors import FirsthandError, invalid

if TYPE_CHECKING:
    from opentelemetry.trace import Tracer

_tracer: "Tracer | None" = None


@contextmanager
def export_traces(endpoint: str, service: str) -> Iterator[None]:
    """Send spans to an OTLP/gRPC collector, and flush them on exit."""
    global _tracer
    try:
        from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
        from opentelemetry.sdk.resources import Resource
        from opentelemetry.sdk.trace import TracerProvider
        from opentelemetry.sdk.trace.export import BatchSpanProcessor
    except ImportError:
        raise invalid("FIRSTHAND_OTLP_ENDPOINT", "needs: pip install 'firsthand[otel]'") from None
    provider = TracerProvider(resource=Resource.create({"service.name": service}))
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(endpoint, timeout=3)))
    _tracer = provider.get_tracer("firsthand")
    try:
        yield
    finally:
        _tracer = None
        provider.shutdown()


def span(
    name: str, headers: Mapping[str, object] | None = None, request_id: str = ""
) -> AbstractContextManager[None]:
    """A span under the current one or, for an incoming call, under the one in its headers."""
    return _span(_tracer, name, headers, request_id) if _tracer else nullcontext()


def outgoing_headers() -> dict[str, str]:
    """The headers that put another service's spans under the current one."""
    headers: dict[str, str] = {}
    if _tracer:
        from opentelemetry import propagate

        propagate.inject(headers)
    return headers


@contextmanager
def _span(
    tracer: "Tracer", name: str, headers: Mapping[str, object] | None, request_id: str
) -> Iterator[None]:
    from opentelemetry import propagate, trace

    # An exception's message can quote a query or a URL, so only its reason is recorded.
    with tracer.start_as_current_span(
        name,
        context=None if headers is None else propagate.extract(headers),
        kind=trace.SpanKind.INTERNAL if headers is None else trace.SpanKind.SERVER,
        attributes={"firsthand.request_id": request_id} if request_id else None,
        record_exception=False,
        set_status_on_exception=False,
    ) as current:
        try:
            yield
        except Exception as error:
            reason = error.reason if isinstance(error, FirsthandError) else type(error).__name__
            current.set_status(trace.StatusCode.ERROR, reason)
            raise
