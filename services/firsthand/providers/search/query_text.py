"""A query as it is sent to an engine: stripped of search operators, and cut to its limit."""

import re

from firsthand.core.language.text import one_line
from firsthand.core.web.urls import DomainFilter, is_under
from firsthand.providers.search.base import Notice

# SearXNG's !engine, ?engine, :language and <timeout; DuckDuckGo's \lucky; everyone's -word.
_COMMAND_MARKS = re.compile(r"(?<!\S)(?:[!?:<\\+~]|-(?!\d))+")
_MINUS = re.compile(r"(?<!\S)-(?=\d)")
# site:, filetype:, lang: and their kind, but not std::vector, 10:30 or https://.
_OPERATOR_COLON = re.compile(r"(?<=[A-Za-z]):(?![:\s]|//|$)")
_BOOLEAN = re.compile(r"(?<!\S)(?:AND|OR|NOT)(?!\S)")
# Operators count as words, and Google reads only the first 32.
_OPERATOR_WORDS = 32


def plain(text: str) -> str:
    """`text` with nothing that an engine would obey. A phrase in quotes stays a phrase."""
    text = one_line(text)
    if text.count('"') % 2:  # An open quote would swallow the operators that we add.
        text = text.replace('"', " ")
    text = _COMMAND_MARKS.sub("", _OPERATOR_COLON.sub(" ", text))
    text = _BOOLEAN.sub(lambda word: word[0].lower(), _MINUS.sub("−", text))
    return " ".join(text.split())


def cut(provider: str, text: str, chars: int, words: int | None = None) -> tuple[str, list[Notice]]:
    """The start of `text` that fits, ending at a word's end where there is one nearby."""
    kept = " ".join(text.split()[:words])
    if len(kept) > chars:
        space = kept.rfind(" ", chars // 2, chars + 1)
        kept = kept[: chars if space < 0 else space]
    if kept == text:
        return text, []
    limit = f"{chars} characters" + (f" and {words} words" if words else "")
    return plain(kept), [Notice("QUERY_SHORTENED", f"a keyword was cut to {provider}'s {limit}")]


def with_sites(
    provider: str, text: str, domains: DomainFilter, chars: int, words: int | None = None
) -> tuple[str, list[Notice]]:
    """The text, cut to fit, and then as much of the filter as fits, as `site:` operators.

    Included domains go all together or not at all: a part of them would hide the rest.
    """
    text, notices = cut(provider, text, chars, words)
    included = " OR ".join(f"site:{domain}" for domain in domains.include)
    excluded = [f"-site:{domain}" for domain in exclusions(domains)]
    for operators in filter(None, [included, *excluded]):
        longer = f"{text} {operators}"
        if len(longer) > chars or len(longer.split()) > (words or _OPERATOR_WORDS):
            return text, [*notices, filtered_afterwards(provider)]
        text = longer
    return text, notices


def exclusions(domains: DomainFilter) -> list[str]:
    """The excluded domains that the included ones do not rule out already."""
    return [d for d in domains.exclude if not domains.include or is_under(d, domains.include)]


def filtered_afterwards(provider: str) -> Notice:
    return Notice(
        "DOMAINS_FILTERED_AFTERWARDS",
        f"{provider} cannot take the whole domain filter with the keyword, so its results were "
        "filtered afterwards and may be few",
    )
