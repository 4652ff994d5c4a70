"""Traces follow OpenTelemetry's conventions."""

import pytest

from firsthand import FirsthandError, v1
from firsthand.runtime.telemetry.tracing import export_traces
from tests.kit.servers import channel_to, failure_of
from tests.kit.traces import attributes, trace_collector


class Extraction(v1.ExtractionServiceServicer):
    async def Extract(self, request, context):
        if request.url.endswith("gone"):
            raise FirsthandError("NOT_FOUND", "SOFT_404", request.url)
        if request.url.endswith("broken"):
            raise KeyError(request.url)
        return v1.ExtractResponse()


async def traced(*paths):
    """The spans and resources of a call that succeeds, and of one that fails for each path."""
    with trace_collector() as (url, spans, resources), export_traces(url, "firsthand"):
        async with channel_to(extraction=Extraction()) as channel:
            extract = v1.ExtractionServiceStub(channel).Extract
            await extract(v1.ExtractRequest(url="https://a.example/"))
            for path in paths:
                await failure_of(extract(v1.ExtractRequest(url=f"https://a.example/{path}")))
    return spans, resources


async def test_a_call_s_span_has_its_method_and_code_and_only_our_faults_are_errors():
    spans, _ = await traced("gone", "broken")
    found = [attributes(span) for span in spans]
    method = "firsthand.v1.ExtractionService/Extract"
    assert {(one["rpc.system.name"], one["rpc.method"]) for one in found} == {("grpc", method)}
    assert [one["rpc.status_code"] for one in found] == ["OK", "NOT_FOUND", "INTERNAL"]
    assert [one.get("error.type") for one in found] == [None, None, "INTERNAL"]
    assert [span.status.message for span in spans] == ["", "", "KeyError"]
    assert "a.example" not in str(spans)


@pytest.mark.parametrize(
    ("variable", "value", "name"),
    [
        ("OTEL_SERVICE_NAME", "", "firsthand"),
        ("OTEL_SERVICE_NAME", "research", "research"),
        ("OTEL_RESOURCE_ATTRIBUTES", "team=a,service.name=desk", "desk"),
    ],
)
async def test_the_environment_can_name_the_service(monkeypatch, variable, value, name):
    monkeypatch.setenv(variable, value)
    _, (resource,) = await traced()
    assert attributes(resource)["service.name"] == name
