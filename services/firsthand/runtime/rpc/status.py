"""Failures on the wire: a status code with `google.rpc` details."""

from typing import cast

import grpc
from google.rpc import error_details_pb2, status_pb2

from firsthand.core.language.text import one_line
from firsthand.runtime.errors import Code, FirsthandError

_DETAILS_KEY = "grpc-status-details-bin"
# Trailers are limited to 8 KiB, and a character can take 12 bytes when it is percent-encoded.
_MESSAGE_CHARS = 400


def to_status(error: FirsthandError) -> tuple[grpc.StatusCode, str, tuple[tuple[str, bytes]]]:
    """The arguments for `context.abort`."""
    status = status_of(error)
    trailer = (_DETAILS_KEY, status.SerializeToString())
    return grpc.StatusCode[error.code], status.message, (trailer,)


def status_of(error: FirsthandError) -> status_pb2.Status:
    message = one_line(error.message, _MESSAGE_CHARS)
    status = status_pb2.Status(code=grpc.StatusCode[error.code].value[0], message=message)
    if error.field:
        violation = {"field": error.field, "description": message.removeprefix(f"{error.field}: ")}
        status.details.add().Pack(error_details_pb2.BadRequest(field_violations=[violation]))
    metadata = {"provider": error.provider} if error.provider else {}
    status.details.add().Pack(
        error_details_pb2.ErrorInfo(reason=error.reason, domain="firsthand", metadata=metadata)
    )
    return status


def from_rpc_error(error: grpc.RpcError) -> FirsthandError:
    """The failure behind a failed call. Its reason is empty if no service of ours gave it."""
    info, bad_request = error_details_pb2.ErrorInfo(), error_details_pb2.BadRequest()
    trailers = cast("tuple[tuple[str, bytes], ...]", error.trailing_metadata() or ())
    for key, value in trailers:
        if key == _DETAILS_KEY:
            for detail in status_pb2.Status.FromString(value).details:
                detail.Unpack(info if detail.Is(info.DESCRIPTOR) else bad_request)
    return FirsthandError(
        cast("Code", error.code().name),
        info.reason,
        error.details() or error.code().name,
        next((violation.field for violation in bad_request.field_violations), ""),
        info.metadata.get("provider", ""),
    )
