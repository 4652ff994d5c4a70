"""Search results as the rankers see them, and what a ranker says of each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from firsthand import v1
from firsthand.core.language.languages import evident_language
from firsthand.core.language.locales import Locale, country_code, language_code
from firsthand.core.language.text import fold, one_line
from firsthand.core.limits import MAX_URL_CHARS, SNIPPET_CHARS, TITLE_CHARS
from firsthand.core.web.urls import DomainFilter, host_of, path_of
from firsthand.runtime import calls
from firsthand.runtime.messages import locale_from


class Result(NamedTuple):
    list_index: int
    rank: int
    url: str
    host: str
    title: str
    snippet: str
    language: str
    keyword: str
    locale: Locale | None
    folded_title: str
    folded_path: str


class Judgement(NamedTuple):
    score: float  # From 0 to about 1.
    is_on_topic: bool
    kind: v1.SourceKind.ValueType
    reason: str
    country_hint: str = ""


class RankingTask(NamedTuple):
    query: str
    brief: v1.SelectionBrief
    results: Sequence[Result]
    max_sources: int
    official_domains: Sequence[str]
    discouraged_domains: Sequence[str]
    # The paper ranks with its model alone, so our rules must not favour any site under it.
    is_papers_method: bool
    answer_language: str


def usable_results(lists: Sequence[v1.ResultList], domains: DomainFilter) -> Iterator[Result]:
    """The results that have a usable URL and pass the filters."""
    for index, listed in enumerate(lists):
        keyword, locale = listed.keyword.text, locale_from(listed.keyword.locale)
        for rank, result in enumerate(listed.results):
            url = result.url.strip()
            if not (host := host_of(url)):
                problem = f"result_lists[{index}] has a result with no usable http or https URL."
                calls.current().warn("selection", "INVALID_URL", problem)
            elif domains.allows_host(host):
                title, snippet = _shown_text(result)
                language = language_code(result.language) or _language_of(f"{title} {snippet}")
                shown = url, host, title, snippet, language
                yield Result(index, rank, *shown, keyword, locale, fold(title), fold(path_of(url)))


def source_from(result: v1.SearchResult) -> v1.Source:
    title, snippet = _shown_text(result)
    return v1.Source(
        url=result.url.strip()[:MAX_URL_CHARS],
        title=title,
        snippet=snippet,
        language=language_code(result.language),
        publish_time=result.publish_time if result.HasField("publish_time") else None,
    )


def hint_of(result: v1.SearchResult, judgement: Judgement) -> str:
    return country_code(result.country_hint) or judgement.country_hint


def _language_of(text: str) -> str:
    # A bare title is mostly names, which belong to no language.
    return evident_language(text) if len(text.encode()) >= 50 else ""


def _shown_text(result: v1.SearchResult) -> tuple[str, str]:
    return one_line(result.title, TITLE_CHARS), one_line(result.snippet, SNIPPET_CHARS)
