"""Find the frames that hold a page's content: those of a frameset, or its one main <iframe>."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from urllib.parse import urljoin

from lxml.html import HtmlElement

from firsthand.core.web.urls import host_of
from firsthand.extraction.parsing.document import Frame
from firsthand.extraction.parsing.html.scripts import is_in_content

# The most main text, in UTF-8 bytes, beside which a frame is still the main thing on the page.
_A_HEADING, _A_LEAD_IN, _A_SHORT_PAGE, _ANY_LENGTH = 80, 400, 1000, 2**31
_MOST_CANDIDATES = 50
# Players, maps, advertisements and checks, which have no text to quote.
_WIDGET = re.compile(
    r"youtu\.?be|vimeo|player|/video|spotify|soundcloud|/maps|maps\.|openstreetmap|captcha"
    r"|facebook\.|twitter\.|instagram\.|doubleclick|syndication|tagmanager|[/.]ads?[/.]",
    re.I,
)
_LENGTH = r"\s*(\d{1,5})(?:\.\d+)?\s*(%|v[wh])?"


@dataclass(frozen=True)
class FrameCandidate:
    frame: Frame
    counts_up_to: int
    is_own: bool


def find_frames(url: str, root: HtmlElement) -> list[FrameCandidate]:
    """The frames that may be the page's content, depending on how much text it has itself."""
    elements = list(islice(root.iter("frame", "iframe", "embed", "object"), _MOST_CANDIDATES))
    bases = (base.get("href", "") for base in root.iter("base")) if elements else iter(())
    base = _absolute(url, next(filter(None, bases), "")) or url
    found = (_candidate(url, base, element) for element in elements if is_in_content(element))
    return list(filter(None, found))


def main_frames(candidates: list[FrameCandidate], text: str) -> tuple[Frame, ...]:
    """The frames to read with a page that has this main text."""
    size = len(text.encode())
    fitting = [candidate for candidate in candidates if size <= candidate.counts_up_to]
    likeliest = max((candidate.counts_up_to for candidate in fitting), default=0)
    chosen = [candidate for candidate in fitting if candidate.counts_up_to == likeliest]
    # With no single main frame, only those from the page's own host count as its content.
    if len(chosen) > 1:
        chosen = [candidate for candidate in chosen if candidate.is_own]
    return tuple(dict.fromkeys(candidate.frame for candidate in chosen))


def _candidate(url: str, base: str, element: HtmlElement) -> FrameCandidate | None:
    link = (element.get("src") or element.get("data-src") or element.get("data") or "").strip()
    html = element.get("srcdoc", "").strip()
    target = base if html else link and _absolute(base, link)
    if not target or _WIDGET.search(link) or (not html and target.partition("#")[0] == url):
        return None
    frame = Frame(url, html) if html else Frame(target)
    if element.tag == "frame":
        return FrameCandidate(frame, _ANY_LENGTH, is_own=True)
    if element.tag != "iframe" and "pdf" not in f"{element.get('type')} {link}".lower():
        return None
    width, height = _pixels(element, "width"), _pixels(element, "height")
    if any(side is not None and side < 50 for side in (width, height)):
        return None
    if (width or 999) < 400 or (height or 999) < 120:
        limit = _A_HEADING
    elif html:
        limit = _ANY_LENGTH
    else:
        limit = _A_SHORT_PAGE if (height or 0) >= 400 else _A_LEAD_IN
    return FrameCandidate(frame, limit, is_own=host_of(frame.url) == host_of(url))


def _absolute(base: str, link: str) -> str:
    """The link as an http or https URL, or empty."""
    with suppress(ValueError):
        if host_of(target := urljoin(base, link)):
            return target
    return ""


def _pixels(element: HtmlElement, side: str) -> int | None:
    """The declared width or height, taking the window to be 1,000 pixels each way."""
    styled = re.search(
        rf"(?<![\w-]){side}\s*:{_LENGTH}(?:px)?\s*(?:;|!|$)", element.get("style", "")
    )
    match = styled or re.match(_LENGTH, element.get(side, ""))
    return int(match[1]) * (10 if match[2] else 1) if match else None
