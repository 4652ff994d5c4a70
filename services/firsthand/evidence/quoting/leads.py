"""Following names from one page to the next, for a question that no one page answers.

"Where was the founder of Tarvelin born?" needs one page to name the founder, and then hers.
"""

import re
from collections.abc import Sequence

from firsthand.core.language.places import named_places
from firsthand.core.language.text import fold, words
from firsthand.evidence.checks.names import Name, names_in
from firsthand.evidence.retrieval.passages import Page
from firsthand.evidence.retrieval.scoring import Scored, ScoredPage

_MOST_LEADS = 8
_PAGES, _PASSAGES = 3, 2
_NEAR_BEST = 0.5
_INSIDE_A_NAME = re.compile(
    r" (?:of|de|da|di|del|van|von|bin|al)(?: the| der| la)? |\.? ?[A-Z]\. |['’]", re.I
)
# What follows a page's subject in its title: " (film)", " | Site".
_TITLE_TAIL = re.compile(r"\s(?:[(|–—·]|-\s).*")


def leads_from(pages: Sequence[ScoredPage]) -> list[str]:
    """The names that have no page yet: the question's, then those in the best passages."""
    if not pages:
        return []
    question = pages[0].question
    asked = _whole_names(question.text, question.language)
    leads = asked if len(asked) > 1 else []
    worths: dict[str, float] = {}
    for scored in _best_passages(pages):
        for name in _new_names(scored):
            worths[name] = max(worths.get(name, 0), scored.score * min(len(name.split()), 2))
    leads += sorted(worths, key=lambda name: -worths[name])
    unread = [name for name in leads if not any(_is_about(one.page, name) for one in pages)]
    return list(dict.fromkeys(unread))[:_MOST_LEADS]


def leads_on(scored: Scored) -> bool:
    """Whether the question may be about something that the passage only names.

    That is so if its page has the question's names, and nowhere one of its other words.
    """
    source = scored.source
    has_names = any(term.is_name for term in source.asked)
    return has_names and bool(source.missing) and bool(_new_names(scored))


def chain_of(first: Scored, pages: Sequence[ScoredPage]) -> list[Scored]:
    """The passage and one that has the rest of the question, on the page of something it names."""
    rest = first.source.missing
    if (
        not rest
        or any(term.is_name for term in rest)
        or first.near.keys() | rest < set(first.source.asked)
    ):
        return []
    names = _new_names(first)
    following = [
        scored
        for page in pages
        if len(names) == 1 and _is_about(page.page, names[0])
        for scored in page.on_topic
        if scored.own.keys() >= rest and scored.has_wanted_kind
    ]
    return [first, following[0]] if following else []


def _best_passages(pages: Sequence[ScoredPage]) -> list[Scored]:
    """Those of the pages that the question names, and of the few that match it best."""
    asked = set(words(fold(pages[0].question.text)))
    best = [page.best(_PASSAGES) for page in pages]
    ranked = sorted(filter(None, best), key=lambda some: -some[0].score)
    return [
        scored
        for rank, some in enumerate(ranked)
        for scored in some
        if (rank < _PAGES and scored.score >= _NEAR_BEST * ranked[0][0].score)
        or asked.issuperset(_subject_of(scored.passage.page) or [""])
    ]


def _new_names(scored: Scored) -> list[str]:
    text, page = scored.passage.text, scored.passage.page
    known = set(words(fold(f"{scored.source.question.text} {page.title}")))
    names = _whole_names(text, page.language)
    return [name for name in names if not known.issuperset(words(fold(name)))]


def _whole_names(text: str, language: str) -> list[str]:
    """With the small words inside them, as in "Anna of Cleves". A country leads nowhere."""
    runs: list[Name] = []
    for name in names_in(text, language):
        if runs and _INSIDE_A_NAME.fullmatch(text, runs[-1].end, name.start):
            last = runs.pop()
            name = Name((*last.words, *name.words), last.start, name.end, True)
        runs.append(name)
    names = [text[run.start : run.end] for run in runs if run.is_sure or len(run.words) > 1]
    return [n for n in names if not any(p.written == n for p in named_places(n, language or "en"))]


def _is_about(page: Page, name: str) -> bool:
    return _subject_of(page) == words(fold(name))


def _subject_of(page: Page) -> list[str]:
    return words(fold(_TITLE_TAIL.sub("", page.title)))
