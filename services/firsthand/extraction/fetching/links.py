"""URLs as they are requested, and where a response sends us next."""

import html
import re
from urllib.parse import quote_from_bytes, urljoin

import httpx

from firsthand.core.limits import MAX_URL_CHARS
from firsthand.core.web.urls import host_of, normal_host, with_slashes
from firsthand.extraction.failures import unreadable
from firsthand.extraction.fetching.addresses import literal_address

MAX_REDIRECTS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_AUTHORITY = re.compile(r"(?P<scheme>\w+://)(?:[^/?#]*@)?(?P<host>[^/?#:]*)")
_ASCII = bytes(range(32, 127))
_STUB_BYTES = 2048
_INERT = re.compile(r"<!--.*?-->|<(noscript|script)\b.*?</\1>", re.I | re.S)
_META = re.compile(r"<meta\s[^<>]*>", re.I)
_IS_REFRESH = re.compile(r"""http-equiv\s*=\s*["']?refresh""", re.I)
_SOON_TO = r"""\s*[0-5]\s*[;,]\s*url\s*=\s*["']?([^"'>]+)"""
_HEADER_TARGET = re.compile(_SOON_TO, re.I)
_META_TARGET = re.compile(rf"""content\s*=\s*["']?{_SOON_TO}""", re.I)


def request_url(url: str) -> httpx.URL:
    """The URL to send: its host read as a browser reads it, and without user or password."""
    try:
        if host_of(url):
            sent = httpx.URL(_AUTHORITY.sub(_normal_authority, with_slashes(url), count=1))
            return sent.copy_with(raw_path=sent.raw_path)  # An empty path becomes "/".
    except (httpx.InvalidURL, ValueError):
        pass
    problem = f"is not an http or https URL of at most {MAX_URL_CHARS:,} characters"
    raise unreadable("BAD_URL", f"{url[:80]!r} {problem}")


def endpoint(url: httpx.URL) -> tuple[str, int]:
    """The host, in ASCII, and the port."""
    default = 443 if url.scheme in ("https", "wss") else 80
    return url.raw_host.decode(), default if url.port is None else url.port


def redirect_of(url: str, response: httpx.Response) -> str | None:
    """Where the response to `url` redirects, if it does."""
    locations = [value for name, value in response.headers.raw if name.lower() == b"location"]
    if response.status_code not in _REDIRECTS or not locations:
        return None
    try:
        return joined(url, locations[0].decode())
    except UnicodeDecodeError:  # A path in the site's legacy encoding goes back as it came.
        return joined(url, quote_from_bytes(locations[0], _ASCII))


def refresh_of(url: str, header: str, body: bytes) -> str | None:
    """Where a stub page sends us with a Refresh header or its <meta>, as static sites redirect."""
    if len(body) > _STUB_BYTES:
        return None
    links = [match[1]] if (match := _HEADER_TARGET.match(header)) else []
    for tag in _META.findall(_INERT.sub("", body.decode(errors="replace"))):
        if _IS_REFRESH.search(tag) and (match := _META_TARGET.search(tag)):
            links.append(html.unescape(match[1]))
    target = joined(url, links[0]) if links else url
    return target if target != url else None


def joined(url: str, link: str) -> str:
    """`link` made absolute. It inherits the fragment, which may be an application's route."""
    try:
        target = urljoin(with_slashes(url), with_slashes(link))
    except ValueError:
        raise unreadable("BAD_URL", f"the page redirects to {link[:80]!r}") from None
    fragment = url.partition("#")[2]
    return f"{target}#{fragment}" if fragment and "#" not in target else target


def _normal_authority(authority: re.Match[str]) -> str:
    written = authority["host"]
    host = written if written.isascii() and "%" not in written else normal_host(written)
    return f"{authority['scheme'].lower()}{literal_address(host) or host}"
