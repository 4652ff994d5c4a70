"""Who publishes a URL.

Two hosts are one publisher only on evidence. A shared name, as in acme.de and acme.fr, is not
enough.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache

from firsthand.core.datafiles import data_text, table
from firsthand.core.web.domains import public_suffix, registrable_domain
from firsthand.core.web.file_urls import FILES_HOST, file_publisher, is_file
from firsthand.core.web.urls import host_of, parse_domain

ALIASES_VERSION = "1"
_SHARED_PREFIXES = ("www.", "m.", "amp.", "mobile.")


def paper_publisher(url: str) -> str:
    """The paper's dom(u): the registrable domain, without `www.`."""
    return file_publisher(url) if is_file(url) else _domain(host_of(url))


class Publishers:
    """Tells publishers apart, knowing platforms' tenants and publishers' national editions."""

    def __init__(self, more_aliases: Iterable[Sequence[str]] = ()) -> None:
        self._names: dict[str, str] = {}
        for group in (*_bundled_aliases(), *more_aliases):
            self._join(group)

    def of(self, url: str) -> str:
        """The domain that stands for the URL's publisher; "" if the URL has no usable host."""
        if (host := host_of(url)) == FILES_HOST:
            return file_publisher(url)
        site = site_of(host)
        while host not in self._names and len(host) > len(site):
            host = host.partition(".")[2]
        return self._names.get(host) or self._names.get(site, site)

    def _join(self, group: Sequence[str]) -> None:
        known = [self._names[domain] for domain in group if domain in self._names]
        name = known[0] if known else group[0]
        if known:
            self._names |= {domain: name for domain, old in self._names.items() if old in known}
        self._names |= dict.fromkeys(group, name)


@lru_cache(maxsize=8192)
def site_of(host: str) -> str:
    """The registrable domain or, on a platform that gives out subdomains, the tenant's."""
    domain = _domain(host)
    tenant = host.removesuffix(domain).rstrip(".").rpartition(".")[2]
    # Blogger serves each blog under many countries' domains.
    if blog := re.search(r"([\w-]+)\.blogspot\.(?:com?\.)?[a-z]{2,3}$", host):
        return f"{blog[1]}.blogspot.com"
    if (
        tenant
        and f"{tenant}." not in _SHARED_PREFIXES
        and domain in table(__package__, "data/platforms.toml")["domains"]
    ):
        return f"{tenant}.{domain}"
    return domain


def parse_aliases(text: str) -> Iterator[list[str]]:
    """The groups of domains in an alias file. Raises ValueError naming a wrong line."""
    for number, line in enumerate(text.splitlines(), start=1):
        entries = re.findall(r"""[^\s,;"']+""", line.partition("#")[0])
        try:
            if entries[:1] == ["version"]:
                if entries[1:] != [ALIASES_VERSION]:
                    raise ValueError("this version of the format needs a newer Firsthand")
            elif entries:
                yield _group(entries)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None


@cache
def _bundled_aliases() -> list[list[str]]:
    return list(parse_aliases(data_text(__package__, "data/publisher_aliases.txt")))


def _group(entries: list[str]) -> list[str]:
    label = parse_domain(entries[0]).removeprefix("www.").partition(".")[0]
    group = [parse_domain(label + e if e.startswith(".") else e) for e in entries]
    if len(group) < 2 or not all("." in domain for domain in group):
        raise ValueError("list two or more domains of one publisher, such as: bbc.com bbc.co.uk")
    return [domain.removeprefix("www.") for domain in group]


def _domain(host: str) -> str:
    domain = registrable_domain(host) or host
    # gov.uk is both a public suffix and a site. Without this, www.gov.uk would be a different
    # publisher from gov.uk.
    if domain.startswith("www.") and "." in (suffix := public_suffix(host, private=True)):
        return suffix
    return domain
