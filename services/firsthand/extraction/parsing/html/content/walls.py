"""Recognise pages that stand in for content: challenges, walls, soft 404s and empty shells.

Wording alone never condemns a page. It must also be short, since a page that explains such a
message says more than the message does.
"""

import re
from functools import cache
from itertools import islice

from lxml.html import HtmlElement

from firsthand.core.datafiles import table
from firsthand.extraction.parsing.document import NotContent, Reason
from firsthand.extraction.parsing.html.metadata import window_title

# Sizes are of the main text in UTF-8 bytes, which evens out dense scripts.
_LONGEST_CONSENT_WALL = 4000
_LONGEST_TITLED_WALL = 1200
_LONGEST_MESSAGE = 400
_LONGEST_APP_NAME = 40
_LONGEST_APP_FRAME = 150
_MOST_CONTROLS = 200

_MESSAGES = {
    Reason.BOT_CHALLENGE: "the site answered with a bot challenge or a block page",
    Reason.SOFT_404: "the page says that it does not exist",
    Reason.LOGIN_WALL: "the page asks for a login",
    Reason.CONSENT_WALL: "the page shows only a request for consent",
    Reason.EMPTY_SHELL: "the page is an empty shell: it has no text, or needs a browser for it",
}
_TITLE_PARTS = re.compile(r"\s[-–—·•»/]\s|[|_]")
_QUOTED = re.compile(r"[\"“„«「][^\"“”»」\n]{1,120}[\"“”»」]")
_EDGES = " .…!?:！。？؟"
_SCRIPTS = "boolean(//script[not(contains(@type, 'json'))])"
_EMPTY_MOUNT = (
    "boolean(//*[@id='root' or @id='app' or @id='__next' or @id='__nuxt' or self::app-root"
    " or self::main][not(normalize-space())])"
)


class _Signs:
    """What is needed of a page's markup. Most pages are too long to be asked for any of it."""

    def __init__(self, root: HtmlElement) -> None:
        self._root = root
        self.title = window_title(root)

    @property
    def scripted(self) -> bool:
        return bool(self._root.xpath(_SCRIPTS))

    @property
    def has_password_field(self) -> bool:
        return any(field.get("type") == "password" for field in self._root.iter("input"))

    @property
    def buttons(self) -> list[str]:
        controls = self._root.iter("a", "button", "input")
        return [
            c.get("value", "") if c.tag == "input" else c.text_content()
            for c in islice((c for c in controls if c.tag != "a" or c.get("role")), _MOST_CONTROLS)
        ]


def refuse_walls(root: HtmlElement, text: str, furniture: str, *, is_elsewhere: bool) -> None:
    """Raise `NotContent` if a page is a stand-in. With no main `text`, its `furniture` is read.

    A page whose content `is_elsewhere`, in a frame or in its data, is not empty for lack of text.
    """
    signs, size = _Signs(root), len(text.encode())
    # A long page can only be a soft 404, which says so in its first lines.
    length = _LONGEST_CONSENT_WALL if size <= _LONGEST_CONSENT_WALL else _LONGEST_MESSAGE
    opening = _plain((text or furniture)[:length])
    reason = _wall(signs, opening, size)
    if not reason and not is_elsewhere and size <= _LONGEST_MESSAGE:
        reason = _emptiness(root, signs, _plain(text))
    if reason:
        raise NotContent(reason, _MESSAGES[reason])


def _wall(signs: _Signs, text: str, size: int) -> Reason | None:
    lines = text.split("\n")
    titles = [
        part.strip(_EDGES)
        for line in (_plain(signs.title), lines[0])
        for part in _TITLE_PARTS.split(line)
    ]
    spoken = _QUOTED.sub("", text).split("\n")
    for reason in (Reason.BOT_CHALLENGE, Reason.SOFT_404, Reason.LOGIN_WALL, Reason.CONSENT_WALL):
        titled = any(map(_pattern(reason, "titles").fullmatch, titles))
        if not titled and size > _LONGEST_MESSAGE:
            continue
        said = list(filter(_pattern(reason, "phrases").search, spoken))
        if size <= _LONGEST_MESSAGE:
            found = titled or sum(map(len, said)) > len(text) / 3
        elif size <= _LONGEST_TITLED_WALL:
            found = bool(said) or (reason is Reason.LOGIN_WALL and signs.has_password_field)
        else:
            # Any number of suggestions can follow the apology for a missing page.
            found = reason is Reason.SOFT_404 and any(
                line in said and len(line) <= _LONGEST_APP_FRAME for line in spoken[:3]
            )
        if found:
            return reason
    if 0 < size <= _LONGEST_APP_FRAME and signs.has_password_field and not _has_sentence(lines):
        return Reason.LOGIN_WALL
    if size <= _LONGEST_CONSENT_WALL and _asks_for_consent(signs, lines, titles):
        return Reason.CONSENT_WALL
    return None


def _asks_for_consent(signs: _Signs, lines: list[str], titles: list[str]) -> bool:
    about = _pattern("consent", "topics").search
    if sum(map(len, lines)) < _LONGEST_APP_FRAME:
        return False  # too short to tell a topic by; its wording has been checked
    if sum(len(line) for line in lines if about(line)) <= 0.6 * sum(map(len, lines)):
        return False
    if any(map(_pattern(Reason.CONSENT_WALL, "titles").fullmatch, titles)):
        return True
    # A page that is titled for the topic is a policy, and its button belongs to a banner.
    labels = (_plain(button[:200]).strip() for button in signs.buttons)
    return not about(_plain(signs.title)) and any(
        map(_pattern("consent", "buttons").fullmatch, labels)
    )


def _emptiness(root: HtmlElement, signs: _Signs, text: str) -> Reason | None:
    lines = text.split("\n")
    rest = [line for line in lines if not _pattern(Reason.EMPTY_SHELL, "phrases").search(line)]
    size = sum(len(line.encode()) for line in rest)
    waiting = len(rest) < len(lines) or root.xpath(_EMPTY_MOUNT)
    limit = _LONGEST_APP_FRAME if waiting else _LONGEST_APP_NAME if signs.scripted else 0
    blank = not any(map(str.isalnum, text))
    return Reason.EMPTY_SHELL if blank or (size <= limit and not _has_sentence(rest)) else None


def _has_sentence(lines: list[str]) -> bool:
    """Whether a line is a statement: a sentence, or a figure such as a price or opening hours."""
    return any(
        (line.endswith((".", "。", "!", "।")) or any(map(str.isdigit, line))) and "©" not in line
        for line in lines
    )


def _plain(text: str) -> str:
    return text.replace("İ", "i").replace("’", "'").lower()


@cache
def _pattern(section: str, key: str) -> re.Pattern[str]:
    """Compiled on first use, because most pages are too long to be suspected."""
    return re.compile("|".join(table(__package__, "walls.toml")[section][key]))
