"""An OpenTelemetry collector on loopback."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc


@contextmanager
def trace_collector():
    """Yields its URL, the spans that it gets, and the resources that sent them."""

    class Collector(trace_service_pb2_grpc.TraceServiceServicer):
        def Export(self, request, context):
            for batch in request.resource_spans:
                resources.append(batch.resource)
                spans.extend(span for scope in batch.scope_spans for span in scope.spans)
            return trace_service_pb2.ExportTraceServiceResponse()

    spans, resources, server = [], [], grpc.server(ThreadPoolExecutor(2))
    trace_service_pb2_grpc.add_TraceServiceServicer_to_server(Collector(), server)
    url = f"http://127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield url, spans, resources
    finally:
        server.stop(None).wait()


def attributes(holder):
    return {pair.key: pair.value.string_value for pair in holder.attributes}
