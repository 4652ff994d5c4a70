"""Who may call: API keys, TLS, and the rule that an open server stays on loopback."""

import hashlib
import hmac
import ipaddress
import ssl
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import grpc
from pydantic import SecretStr

from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.rpc.interceptor import Context, Continuation, Handler
from firsthand.runtime.rpc.status import to_status
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics


class RequireKey(grpc.aio.ServerInterceptor):
    """Refuses any call but a health check unless it has a key, before its message is read."""

    def __init__(self, keys: Iterable[SecretStr]) -> None:
        self._digests = [_digest(key.get_secret_value()) for key in keys]

    async def intercept_service(
        self, continuation: Continuation, handler_call_details: grpc.HandlerCallDetails
    ) -> "Handler | None":
        header = dict(handler_call_details.invocation_metadata).get("authorization", "")
        is_health = handler_call_details.method.startswith("/grpc.health.v1.Health/")
        if is_health or self.accepts(str(header)):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(_refuse)

    def accepts(self, authorization: str) -> bool:
        scheme, _, key = authorization.partition(" ")
        # Digests all have one length and every key is compared, so the time taken reveals nothing
        # about a key.
        given = _digest(key.strip())
        matches = sum(hmac.compare_digest(given, digest) for digest in self._digests)
        return bool(matches) and scheme.lower() == "bearer"


def bad_key() -> FirsthandError:
    problem = "send a valid API key as 'authorization: Bearer <key>'"
    return FirsthandError("UNAUTHENTICATED", "BAD_API_KEY", problem)


def check_exposure(settings: Settings) -> None:
    """Refuse to listen beyond loopback if anyone who can connect could call."""
    if settings.api_keys or settings.tls_client_ca or settings.allow_unauthenticated:
        return
    for name, address in (("listen", settings.listen), ("http_listen", settings.http_listen)):
        if address and not _is_loopback(address.rpartition(":")[0].strip("[]")):
            raise invalid(
                name,
                f"{address} is reachable from other machines. Set FIRSTHAND_API_KEYS or "
                "FIRSTHAND_TLS_CLIENT_CA, or pass --allow-unauthenticated",
            )


def server_credentials(settings: Settings) -> grpc.ServerCredentials | None:
    if not (settings.tls_cert and settings.tls_key):
        return None
    key, chain = _identity(settings.tls_cert, settings.tls_key)
    authority = _authority("FIRSTHAND_TLS_CLIENT_CA", settings.tls_client_ca)
    return grpc.ssl_server_credentials(
        [(key, chain)], authority, require_client_auth=bool(authority)
    )


def server_ssl_context(settings: Settings) -> ssl.SSLContext | None:
    """The same TLS as `server_credentials`, for a server that is not gRPC's."""
    if not (settings.tls_cert and server_credentials(settings)):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(settings.tls_cert, settings.tls_key)
    if settings.tls_client_ca:
        context.load_verify_locations(settings.tls_client_ca)
        context.verify_mode = ssl.CERT_REQUIRED
    return context


def peer_credentials(settings: Settings) -> grpc.ChannelCredentials | None:
    """How this process calls other services: with TLS if it has an authority to trust."""
    authority = settings.outgoing_ca
    return (
        channel_credentials(authority, settings.tls_cert, settings.tls_key) if authority else None
    )


def channel_credentials(
    ca: Path | None, cert: Path | None, key: Path | None
) -> grpc.ChannelCredentials:
    """TLS that trusts `ca`, or the usual public authorities, and presents `cert` if given."""
    if bool(cert) != bool(key):
        raise invalid("tls_cert and tls_key", "give both, or neither")
    identity = _identity(cert, key) if cert and key else (None, None)
    return grpc.ssl_channel_credentials(_authority("FIRSTHAND_TLS_CA", ca), *identity)


# gRPC reports a bad file as a failure to bind or connect, so each is tried with `ssl` first.
def _identity(cert: Path, key: Path) -> tuple[bytes, bytes]:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password=lambda: "")
    except OSError:
        problem = "must be a PEM certificate and its unencrypted key"
        raise invalid("FIRSTHAND_TLS_CERT and FIRSTHAND_TLS_KEY", problem) from None
    return key.read_bytes(), cert.read_bytes()


def _authority(setting: str, path: Path | None) -> bytes | None:
    if path is None:
        return None
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError:
        raise invalid(setting, f"{path} is not a readable PEM certificate") from None
    return path.read_bytes()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="backslashreplace")).digest()


async def _refuse(_: Any, context: Context) -> None:
    metrics.CALLS.labels("", "UNAUTHENTICATED").inc()
    await context.abort(*to_status(bad_key()))
