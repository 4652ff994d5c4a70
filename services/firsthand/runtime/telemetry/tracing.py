"""OpenTelemetry traces. Until `export_traces` is entered, nothing is imported or recorded."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from firsthand.runtime.errors import FirsthandError, invalid

if TYPE_CHECKING:
    from opentelemetry.trace import Span, Tracer

# By OpenTelemetry's conventions for gRPC, the other codes do not make a server's span an error.
_SERVER_FAULTS = "DATA_LOSS DEADLINE_EXCEEDED INTERNAL UNAVAILABLE UNIMPLEMENTED UNKNOWN".split()

_tracer: "Tracer | None" = None


@contextmanager
def export_traces(endpoint: str, service: str) -> Iterator[None]:
    """Send spans to an OTLP/gRPC collector, and flush them on exit."""
    global _tracer
    try:
        from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
        from opentelemetry.sdk.resources import OTELResourceDetector, Resource
        from opentelemetry.sdk.trace import TracerProvider
        from opentelemetry.sdk.trace.export import BatchSpanProcessor
    except ImportError:
        raise invalid("FIRSTHAND_OTLP_ENDPOINT", "needs: pip install 'firsthand[otel]'") from None
    # Our name is only a default: OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES win.
    resource = Resource.create({"service.name": service}).merge(OTELResourceDetector().detect())
    provider = TracerProvider(resource=resource)
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(endpoint, timeout=3)))
    _tracer = provider.get_tracer("firsthand")
    try:
        yield
    finally:
        _tracer = None
        provider.shutdown()


def span(name: str) -> AbstractContextManager[None]:
    """A span under the current one."""
    return _stage_span(_tracer, name) if _tracer else nullcontext()


def server_span(
    method: str, headers: Mapping[str, object], request_id: str
) -> AbstractContextManager[None]:
    """The span of an incoming call to `package.Service/Method`, under the one in its headers."""
    return _server_span(_tracer, method, headers, request_id) if _tracer else nullcontext()


def outgoing_headers() -> dict[str, str]:
    """The headers that put another service's spans under the current one."""
    headers: dict[str, str] = {}
    if _tracer:
        from opentelemetry import propagate

        propagate.inject(headers)
    return headers


@contextmanager
def _stage_span(tracer: "Tracer", name: str) -> Iterator[None]:
    with tracer.start_as_current_span(
        name, record_exception=False, set_status_on_exception=False
    ) as current:
        try:
            yield
        except Exception as error:
            _mark_failed(current, error)
            raise


@contextmanager
def _server_span(
    tracer: "Tracer", method: str, headers: Mapping[str, object], request_id: str
) -> Iterator[None]:
    from opentelemetry import propagate, trace

    known = {"rpc.system.name": "grpc", "rpc.method": method, "firsthand.request_id": request_id}
    with tracer.start_as_current_span(
        method,
        context=propagate.extract(headers),
        kind=trace.SpanKind.SERVER,
        attributes=known,
        record_exception=False,
        set_status_on_exception=False,
    ) as current:
        code = "CANCELLED"  # A cancellation is no Exception, so it passes both branches below.
        try:
            yield
            code = "OK"
        except Exception as error:
            if (code := _code_of(error)) in _SERVER_FAULTS:
                current.set_attribute("error.type", code)
                _mark_failed(current, error)
            raise
        finally:
            current.set_attribute("rpc.status_code", code)


def _code_of(error: Exception) -> str:
    if isinstance(error, FirsthandError):
        return error.code
    return "DEADLINE_EXCEEDED" if isinstance(error, TimeoutError) else "INTERNAL"


def _mark_failed(current: "Span", error: Exception) -> None:
    from opentelemetry.trace import StatusCode

    # An exception's message can quote a query or a URL, so only its reason is recorded.
    reason = error.reason if isinstance(error, FirsthandError) else type(error).__name__
    current.set_status(StatusCode.ERROR, reason)
