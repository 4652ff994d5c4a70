"""Conversions between the generated messages and the values that this package works with."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from firsthand import v1
from firsthand.core.language.languages import detect_language, evident_language
from firsthand.core.language.locales import country_code, language_code
from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.web.urls import host_of
from firsthand.evidence.claims import Claim
from firsthand.evidence.marks import longest_printable
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.evidence.retrieval.questions import Question
from firsthand.runtime.messages import KIND_NAMES, blocks_from

_LANGUAGE_SAMPLE_CHARS = 2000
_LAST_SECOND = 253_402_300_799  # Of the year 9999, after which Python has no dates.


def question_from(
    request: v1.SummarizeSourceRequest | v1.ComposeAnswerRequest,
    sources: Sequence[v1.SourceDocument],
) -> Question:
    wanted = language_code(request.answer_language)
    language = detect_language(request.query, wanted).language
    keywords = {
        (keyword.text, language_code(keyword.locale.language)): None
        for keyword in (*(source.keyword for source in sources), *request.keywords)
        if keyword.text
    }
    return Question(one_line(request.query), language, wanted or language, tuple(keywords))


def pages_from(sources: Iterable[v1.SourceDocument], language: str) -> list[Page]:
    """A page that does not show its language is taken to be in this one."""
    return [_page_from(source, position, language) for position, source in enumerate(sources, 1)]


def to_claim(claim: Claim) -> v1.Claim:
    return v1.Claim(text=claim.text, citations=to_citations(claim.passages))


def to_citations(passages: Iterable[Passage]) -> list[v1.Citation]:
    return [
        v1.Citation(
            source_number=passage.page.number,
            quote=longest_printable(passage.text),
            context="\n".join(map(one_line, passage.context.splitlines())),
        )
        for passage in passages
    ]


def _page_from(source: v1.SourceDocument, position: int, usual: str) -> Page:
    document = source.document
    text, seconds = document.text, document.publish_time.seconds
    language = language_code(document.language)
    language = language or evident_language(one_line(text[:_LANGUAGE_SAMPLE_CHARS]))
    return Page(
        number=source.source_number or position,
        text=text,
        title=one_line(document.title[:TITLE_CHARS]),
        language=language or usual,
        blocks=blocks_from(document.blocks),
        url=document.url,
        site_name=one_line(document.site_name[:TITLE_CHARS]),
        publisher=one_line(source.publisher[:TITLE_CHARS]) or host_of(document.url),
        kind=KIND_NAMES.get(source.kind, ""),
        country=country_code(source.country or document.country),
        published=datetime.fromtimestamp(seconds, UTC).date()
        if 0 < seconds <= _LAST_SECOND
        else None,
    )
