"""Where a host's public suffix ends and its owner's name begins."""

import ipaddress
from functools import lru_cache

import tldextract

# The bundled Public Suffix List: nothing is downloaded or written.
_split = tldextract.TLDExtract(suffix_list_urls=(), cache_dir=None)


def registrable_domain(host: str) -> str:
    """The Public Suffix List's answer, private suffixes included; "" for a suffix or a bad name."""
    labels = host.lower().split(".")
    if not all(labels):
        return ""
    if is_address(host):
        return host
    size = public_suffix(host.lower(), private=True).count(".") + 2
    return ".".join(labels[-size:]) if len(labels) >= size else ""


@lru_cache(maxsize=8192)
def public_suffix(host: str, *, private: bool = False) -> str:
    """The suffix under which names are registered. An unlisted top-level domain is one."""
    return _split(host, include_psl_private_domains=private).suffix or host.rpartition(".")[2]


def is_listed(top_level_domain: str) -> bool:
    return bool(_split(top_level_domain).suffix)


def is_address(host: str) -> bool:
    if not (host[-1:].isdigit() or ":" in host):
        return False
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
