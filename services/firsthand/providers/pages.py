"""A page's bytes, from the web or from an archive."""

from dataclasses import dataclass

UTF8_HTML = "text/html; charset=utf-8"


@dataclass(frozen=True)
class RawPage:
    # The address after redirects.
    url: str
    # With no Content-Encoding left on it.
    body: bytes
    content_type: str
    # Whether the body stops short of the page's end.
    truncated: bool = False
