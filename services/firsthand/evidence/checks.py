"""Holding what a model wrote against the sources."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from firsthand.core.language.sentences import sentence_spans
from firsthand.core.language.text import words
from firsthand.core.limits import SUMMARY_CHARS
from firsthand.evidence.claims import Citation, Claim
from firsthand.evidence.figures import figures_in, unsupported_figures
from firsthand.evidence.marks import has_link, unmarked
from firsthand.evidence.passages import Page
from firsthand.evidence.quotes import QuoteFinder, is_substantial

MAX_CLAIMS = 20
MAX_CLAIM_CHARS = 800
MAX_CITATIONS = 8


class Unsupported(Exception):
    """The sources do not back a text. The message says why, and repeats none of its words."""


def checked_summary(summary: str, language: str, page: Page) -> str:
    """The summary's sentences that fit the limit, given no link and only the page's figures."""
    text = unmarked(summary[: 4 * SUMMARY_CHARS])
    ends = [span.end for span in sentence_spans(text, language) if span.end <= SUMMARY_CHARS]
    text = text[: max(ends, default=0)]
    _check_text(text, language, lambda: _figures_of(page))
    return text


def checked_claims(
    claims: Sequence[Claim], language: str, pages: Iterable[Page]
) -> tuple[list[Claim], list[str]]:
    """The claims that the pages back, and for each of the others a sentence on why it was dropped.

    A claim that is kept has a quote, in the page's own wording, from each page that it cites, and
    no figure that those pages lack. A citation that fails is left out.
    """
    by_number = {page.number: page for page in pages}
    finder = cache(lambda number: QuoteFinder(by_number[number].text))
    figures = cache(lambda number: _figures_of(by_number[number]))

    def checked(claim: Claim) -> Claim:
        if len(claim.text) > MAX_CLAIM_CHARS:
            raise Unsupported(f"it is longer than {MAX_CLAIM_CHARS} characters")
        cited = [c for c in claim.citations if c.source in by_number][:MAX_CITATIONS]
        found = [Citation(c.source, finder(c.source).find(c.quote)) for c in cited]
        citations = tuple(dict.fromkeys(c for c in found if is_substantial(c.quote)))
        if not citations:
            raise Unsupported("it has no quote of a few words that is in the source it cites")
        text = unmarked(claim.text)
        _check_text(text, language, lambda: frozenset().union(*(figures(n) for n, _ in citations)))
        return Claim(text, citations)

    kept: dict[str, Claim] = {}
    problems = []
    for position, claim in enumerate(claims[:MAX_CLAIMS], 1):
        try:
            text, citations = checked(claim)
        except Unsupported as problem:
            problems.append(f"The model's claim {position} was dropped: {problem}.")
        else:
            earlier = kept[text].citations if text in kept else ()
            kept[text] = Claim(text, tuple(dict.fromkeys(earlier + citations))[:MAX_CITATIONS])
    if len(claims) > MAX_CLAIMS:
        problems.append(f"The model's claims after the first {MAX_CLAIMS} were dropped.")
    return list(kept.values()), problems


def _check_text(text: str, language: str, known: Callable[[], frozenset[str]]) -> None:
    if not words(text):
        raise Unsupported("it is empty")
    if has_link(text):
        raise Unsupported("it has a link")
    if any(map(str.isdecimal, text)) and (missing := unsupported_figures(text, language, known())):
        raise Unsupported(f"the figure {missing[0][:40]} is not in its source")


def _figures_of(page: Page) -> frozenset[str]:
    return figures_in(f"{page.title}\n{page.site_name}\n{page.text}", page.language)
