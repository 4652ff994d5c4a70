"""The address guard: page traffic may reach only public addresses."""

import socket
from ipaddress import ip_address

from aiohttp.abc import ResolveResult
from aiohttp.resolver import ThreadedResolver

from firsthand.core.web.urls import normal_host
from firsthand.extraction.failures import unreadable
from firsthand.extraction.fetching.addresses import is_local_name, is_public, literal_address
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings


class Guard(ThreadedResolver):
    """`check` every host, then connect only to what `resolve` gives.

    As the connection's own resolver, it leaves a name no second lookup in which to change.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._proxied = bool(settings.fetch_proxy)
        entries = (entry.rpartition(":") for entry in settings.fetch_allow)
        self._exempt = {(_normal(host), int(port)) for host, _, port in entries}

    def check(self, host: str, port: int) -> None:
        """Refuse what can be refused without looking a name up."""
        name = _normal(host)
        if not name or not 0 < port < 65536:
            raise _unusable(host, port)
        if (name, port) in self._exempt:
            return
        try:
            address = literal_address(name)
        except ValueError:
            raise _unusable(host, port) from None
        if not is_public(address) if address else self._proxied and is_local_name(name):
            raise _private(host, port)

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_UNSPEC
    ) -> list[ResolveResult]:
        """The host's addresses that may be connected to."""
        allowed = [
            found
            for found in await super().resolve(host, port, family)
            if is_public(ip_address(found["host"]))
            or self._exempt & {(_normal(host), port), (_normal(found["host"]), port)}
        ]
        if not allowed:
            raise _private(host, port)
        return allowed


def _normal(host: str) -> str:
    return normal_host(f"[{host.strip('[]')}]" if ":" in host else host)


def _unusable(host: str, port: int) -> FirsthandError:
    return unreadable("BAD_URL", f"{host[:80]}, port {port}, is not a usable address")


def _private(host: str, port: int) -> FirsthandError:
    entry = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    problem = f"{host} is not a public address; to read it, add {entry} to FIRSTHAND_FETCH_ALLOW"
    return unreadable("PRIVATE_ADDRESS", problem)
