"""Which IP addresses belong to the public internet, however they are spelled."""

import re
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network

Address = IPv4Address | IPv6Address

# From IANA's special-purpose registries. Not `is_global`, whose answers vary with Python's version.
_SPECIAL_V4 = tuple(
    IPv4Network(network)
    for network in (
        "0.0.0.0/8",  # this network
        "10.0.0.0/8",
        "100.64.0.0/10",  # carrier-grade NAT
        "127.0.0.0/8",
        "168.63.129.16/32",  # not IANA's: Azure's agent inside every virtual network
        "169.254.0.0/16",  # link-local, where clouds serve their metadata
        "172.16.0.0/12",
        "192.0.0.0/24",  # protocol assignments
        "192.0.2.0/24",  # documentation
        "192.88.99.0/24",  # 6to4 relays
        "192.168.0.0/16",
        "198.18.0.0/15",  # benchmarking
        "198.51.100.0/24",  # documentation
        "203.0.113.0/24",  # documentation
        "224.0.0.0/3",  # multicast, reserved and broadcast
    )
)
_GLOBAL_UNICAST = IPv6Network("2000::/3")
_SPECIAL_V6 = (
    IPv6Network("2001::/23"),  # protocol assignments, Teredo among them
    IPv6Network("2001:db8::/32"),  # documentation
    IPv6Network("3fff::/20"),  # documentation
)
_NAT64 = IPv6Network("64:ff9b::/96")
_NUMBER = re.compile(r"0x(?P<hex>[0-9a-f]*)|0(?P<octal>[0-7]*)|(?P<decimal>[1-9][0-9]{0,9})")
_ENDS_IN_NUMBER = re.compile(r"(?:^|\.)(?:0x[0-9a-f]*|[0-9]+)\Z")


def is_public(address: Address) -> bool:
    """Whether the address is on the public internet. One that carries an IPv4 is judged by it."""
    if isinstance(address, IPv4Address):
        return not any(address in network for network in _SPECIAL_V4)
    if address in _NAT64:
        return is_public(IPv4Address(address.packed[-4:]))
    if carried := address.ipv4_mapped or address.sixtofour:
        return is_public(carried)
    return address in _GLOBAL_UNICAST and not any(address in network for network in _SPECIAL_V6)


def literal_address(host: str) -> Address | None:
    """The address that `host` spells, as a browser reads it; None if it is a name.

    `2130706433`, `0x7f.1` and `0177.0.0.1` are all 127.0.0.1. Raises ValueError for a host that is
    neither, such as `1.2.3.4.5`, because resolvers differ on what it means.
    """
    host = host.lower().removesuffix(".")
    if ":" in host:
        return IPv6Address(host.strip("[]"))
    if not _ENDS_IN_NUMBER.search(host):
        return None
    with suppress(ValueError, OverflowError):
        *leading, last = map(_number, host.split("."))
        if len(leading) < 4:
            return IPv4Address(bytes(leading) + last.to_bytes(4 - len(leading)))
    raise ValueError(f"{host} is neither a name nor an address")


def is_local_name(host: str) -> bool:
    """Whether the name means this machine wherever it is resolved."""
    name = host.lower().removesuffix(".")
    aliases = ("localhost.localdomain", "ip6-localhost", "ip6-loopback")
    return name.rpartition(".")[2] == "localhost" or name in aliases


def _number(part: str) -> int:
    if not (match := _NUMBER.fullmatch(part)):
        raise ValueError(part)
    kind = match.lastgroup or "decimal"
    return int(match[kind] or "0", {"hex": 16, "octal": 8, "decimal": 10}[kind])
