"""Hosts, the identity of a URL, and domain filters."""

import ipaddress
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self
from urllib.parse import unquote

import idna

from firsthand.core.limits import MAX_URL_CHARS

# A regular expression, because urlsplit is too slow to run on every search result. As in a browser,
# a backslash ends the host, so `https://a.example\@b.example` belongs to a.example.
_URL = re.compile(
    r"https?://(?:[^/\\?#\s]*@)?(?P<host>\[[^\]/]+\]|[^/\\?#:\s]+)(?::(?P<port>\d{0,5}))?"
    r"(?P<path>[/\\][^?#]*)?(?:\?(?P<query>[^#]*))?(?:#(?P<fragment>.*))?",
    re.IGNORECASE,
)
_WRITTEN_URL = re.compile(r"https?://[^\s<>\"“”«»\]`，。、？！（）]+", re.IGNORECASE)
_PUNCTUATION = ".,;:!?'’*،؛؟"
_BEFORE_QUERY = re.compile(r"^[^?#]*")
_HOST = re.compile(r"[a-z0-9_-]{1,63}(?:\.[a-z0-9_-]{1,63})*")
_TRACKING = re.compile(
    r"(?:utm_\w+|mtm_\w+|pk_\w+|hsa_\w+|_hs\w+|_ga|_gl|mc_[ce]id|[gdy]clid|gclsrc|gad_\w+|[gw]braid"
    r"|fbclid|msclkid|ttclid|twclid|igshid|mkt_tok|srsltid|ref_src|spm|wt_mc|wt\.mc_id)(?:=|$)",
    re.IGNORECASE,
)
# AMP caches serve another publisher's page, and give its address in the path.
_AMP_CACHE = re.compile(
    r"https://(?:[\w-]+\.cdn\.ampproject\.org/[cv]|www\.google\.(?:com?\.)?[a-z]{2,3}/amp)"
    r"/(?:s/)?(?=[\w-]+\.)",
    re.IGNORECASE,
)


def host_of(url: str) -> str:
    """The host that publishes an http(s) URL, in lower-case ASCII; "" if the URL is unusable."""
    match = _parse(url)
    return normal_host(match["host"]) if match else ""


def urls_in(text: str) -> list[str]:
    """The URLs that a person wrote in a text, as written, without the punctuation after them."""
    urls = []
    for url in _WRITTEN_URL.findall(text):
        while url[-1] in _PUNCTUATION or (url[-1] == ")" and url.count(")") > url.count("(")):
            url = url[:-1]
        urls += [url] if host_of(url) else []
    return urls


def path_of(url: str) -> str:
    """The URL's decoded path, without a trailing slash."""
    match = _parse(url)
    return unquote(match["path"] or "").rstrip("/") if match else ""


def with_slashes(url: str) -> str:
    """The URL as a browser reads it: trimmed, and with a slash for a backslash before the query."""
    return _BEFORE_QUERY.sub(lambda start: start[0].replace("\\", "/"), url.strip())


def url_key(url: str) -> str:
    """Equal for URLs of one page, whatever their scheme, `www.`, fragment or tracking."""
    match = _parse(url)
    if not match:
        return url
    host = normal_host(match["host"]).removeprefix("www.")
    port = "" if match["port"] in (None, "", "80", "443") else f":{match['port']}"
    query = match["query"]
    kept = sorted(p for p in query.split("&") if p and not _TRACKING.match(p)) if query else ()
    # In a single-page application, a fragment such as `#/pricing` is the page.
    route = match["fragment"] if (match["fragment"] or "").startswith(("/", "!")) else ""
    return f"{host}{port}{unquote(match['path'] or '').rstrip('/')}?{'&'.join(kept)}#{route}"


@lru_cache(maxsize=8192)
def normal_host(host: str) -> str:
    """The host in lower-case ASCII with no trailing dot; "" if it is not a host name or address."""
    if host.startswith("["):
        try:
            return str(ipaddress.IPv6Address(host.strip("[]")))
        except ValueError:
            return ""
    host = unquote(host)
    if not host.isascii():
        try:
            host = idna.encode(host, uts46=True).decode()
        except UnicodeError:
            return ""
    host = host.lower().removesuffix(".")
    return host if len(host) <= 253 and _HOST.fullmatch(host) else ""


def parse_domain(text: str) -> str:
    """The domain that a user means by `Example.com`, `*.example.com` or `https://example.com/`."""
    bare = text.strip().removeprefix("*").removeprefix(".")
    url = bare if "://" in bare else f"http://{bare}"
    if not (host := host_of(url)) or path_of(url):
        raise ValueError(f"{text[:80]!r} is not a domain such as example.com")
    return host.removeprefix("www.") if host.count(".") > 1 and "://" in bare else host


def is_under(host: str, domains: Iterable[str]) -> bool:
    """Whether the host is one of the domains or a subdomain of one."""
    return any(host == domain or host.endswith(f".{domain}") for domain in domains)


@dataclass(frozen=True)
class DomainFilter:
    """Which hosts may be sources. A domain covers its subdomains, and exclusion wins."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()

    @classmethod
    def parse(cls, include: Iterable[str], exclude: Iterable[str]) -> Self:
        return cls(tuple(map(parse_domain, include)), tuple(map(parse_domain, exclude)))

    def allows(self, url: str) -> bool:
        return self.allows_host(host_of(url))

    def allows_host(self, host: str) -> bool:
        included = is_under(host, self.include) if self.include else bool(host)
        return included and not is_under(host, self.exclude)


def _parse(url: str) -> re.Match[str] | None:
    return _match(url) if len(url) <= MAX_URL_CHARS else None


@lru_cache(maxsize=256)  # A request asks for each URL's host, path and key in turn.
def _match(url: str) -> re.Match[str] | None:
    if not url.isprintable():
        return None
    cache = _AMP_CACHE.match(url)
    return _URL.fullmatch(f"https://{url[cache.end() :]}" if cache else url.strip())
