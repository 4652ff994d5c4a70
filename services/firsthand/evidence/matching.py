"""Whether an extracted answer shares enough words with its question to be more than chance."""

from collections.abc import Sequence

from firsthand.core.language.languages import same_language
from firsthand.core.language.text import fold
from firsthand.core.language.topics import found_in, stems
from firsthand.evidence.claims import Claim
from firsthand.evidence.passages import Page, Question

# How many of the question's words must meet: in a title, or in a sentence and its page's title.
_IN_TITLE, _WITH_SENTENCE = 2, 3


def is_weak_match(question: Question, claims: Sequence[Claim], pages: Sequence[Page]) -> bool:
    """Whether there are claims, and none of them is clearly about the question."""
    by_number = {page.number: page for page in pages}
    return bool(claims) and not any(
        _is_close(question, claim.text, by_number[citation.source])
        for claim in claims
        for citation in claim.citations
    )


def _is_close(question: Question, sentence: str, page: Page) -> bool:
    wordings = [stems(question.text, question.language)]
    # In the question's own language, a keyword may be the question without its subject.
    if not same_language(page.language, question.language):
        wordings.append(stems(page.keyword, page.keyword_language))
    title, both = fold(page.title), fold(f"{page.title} {sentence}")
    return any(
        len(found_in(title, wanted)) >= _IN_TITLE
        or len(found_in(both, wanted)) >= min(len(wanted), _WITH_SENTENCE)
        for wanted in wordings
        if wanted
    )
