"""The words of `cues.toml`, as patterns for folded text."""

import re
from functools import lru_cache

from firsthand.core.datafiles import table
from firsthand.core.language.text import fold, is_unspaced

_ARABIC_PREFIX = "[وف]?(?:[بلك]?ال|لل|[بل])?"


def folded(text: str) -> str:
    """The text as the patterns expect it."""
    return fold(text).replace("’", "'")


@lru_cache(maxsize=512)
def cue(name: str, language: str) -> re.Pattern[str]:
    """Matches any entry of one list. It matches nothing if the language has no such list."""
    return _pattern(_lists(language).get(name, ""))


def sides_taken(text: str, language: str) -> set[tuple[str, int]]:
    """For each word of the folded text that has opposites: their group, and its place in it."""
    return {side for side, pattern in _opposites(language).items() if pattern.search(text)}


@lru_cache(maxsize=32)
def _opposites(language: str) -> dict[tuple[str, int], re.Pattern[str]]:
    groups = table(__package__, "cues.toml").get(language or "en", {}).get("opposites", {})
    return {
        (name, place): _pattern(entries)
        for name, sides in groups.items()
        for place, entries in enumerate(sides)
    }


def _lists(language: str) -> dict[str, str]:
    lists: dict[str, str] = table(__package__, "cues.toml").get(language or "en", {})
    return lists


def _pattern(entries: str) -> re.Pattern[str]:
    longest_first = sorted(folded(entries).split(), key=len, reverse=True)
    spaced = [e for e in longest_first if (e[0].isalnum() or e[0] == "*") and not is_unspaced(e)]
    others = [_entry(entry) for entry in longest_first if entry not in spaced]
    # One look behind for all the words is several times faster than one for each.
    words = rf"(?<!\w)(?:{'|'.join(map(_entry, spaced)) or '(?!)'})"
    return re.compile("|".join([words, *others]))


def _entry(entry: str) -> str:
    body = re.escape(entry).replace(r"\*", r"\w{0,24}").replace("_", r"\s")
    if is_unspaced(entry):
        return body
    if "\u0620" <= entry[0] <= "\u06ff" and len(entry) > 1:
        body = (_ARABIC_PREFIX if len(entry) > 3 else "[وف]?") + body
    return body + (r"(?!\w)" if entry[-1].isalnum() or entry[-1] == "*" else "")
