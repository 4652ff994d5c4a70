"""Ranking without a model: the engine's rank, the words that match, and the site's structure."""

import math
from functools import cache

from firsthand import v1
from firsthand.core.language.languages import detect_language
from firsthand.core.language.names import is_surely_a_name, proper_name
from firsthand.core.language.places import named_countries
from firsthand.core.method.countries import Clues, infer_country
from firsthand.runtime.tasks import compute
from firsthand.selection.closeness import (
    LISTED,
    Closeness,
    Subject,
    closeness,
    is_subjects_own,
    subject_of,
    weights_of,
)
from firsthand.selection.ranking import Judgement, RankingTask, Result
from firsthand.selection.relevance import relevance_of

MANY_RESULTS = 300
_RANK, _RELEVANCE, _CLOSENESS, _LOCAL = 0.22, 0.39, 0.3, 0.09
# What a result with no title or snippet is assumed to match: the engine did return it.
_UNSEEN_RELEVANCE = 0.5
# The engine has read the whole page and knows synonyms. If it ranks a page low although the words
# match, the match is probably chance, so at this rank a match on another's site counts half.
_HALF_TRUSTED_RANK = 8


async def rank_by_rules(task: RankingTask) -> list[Judgement]:
    judgements = await compute(lambda: _judge(task), heavy=len(task.results) > MANY_RESULTS)
    if task.is_papers_method:
        # The rules only name each result's kind. Equal scores leave the engine's order as it is.
        return [
            Judgement(0, True, judgement.kind, f"rank {result.rank + 1} for its keyword")
            for result, judgement in zip(task.results, judgements, strict=True)
        ]
    return judgements


def _judge(task: RankingTask) -> list[Judgement]:
    language = detect_language(task.query).language
    relevance = relevance_of(task, language)
    named = {place.country for place in named_countries(task.query, language)}
    found = _closeness(task, language)

    judgements = []
    for result, match, close, weight in zip(
        task.results, relevance, found, weights_of(found), strict=True
    ):
        is_unseen = not (result.title or result.snippet)
        # The subject's own pages are on topic even where they hardly say so: "Contact", "Prices".
        is_own = close is LISTED or (close.kind == v1.SOURCE_KIND_FIRST_PARTY and match.score > 0)
        is_on_topic = is_unseen or is_own or match.is_plausible
        is_local = bool(named) and infer_country(Clues(result.url)).code in named
        trust = 1 if is_subjects_own(close) else 1 / (1 + result.rank / _HALF_TRUSTED_RANK)
        score = (
            _RANK / math.log2(result.rank + 2)
            + _RELEVANCE * trust * (_UNSEEN_RELEVANCE if is_unseen else match.score)
            + _CLOSENESS * weight
            + _LOCAL * is_local
        )
        reason = f"{close.reason}; rank {result.rank + 1} for its keyword"
        judgements.append(Judgement(score, is_on_topic, close.kind, reason))
    return judgements


def _closeness(task: RankingTask, language: str) -> list[Closeness]:
    """Each result's closeness. Once one page shows a host to be first-party, all its pages are."""
    name = proper_name(task.query, language)
    name = name if is_surely_a_name(name, task.query, language) else ""
    asked = subject_of(task.query, language, name)
    translated = cache(lambda keyword, its_language: subject_of(keyword, its_language, name))

    def subjects(result: Result) -> tuple[Subject, ...]:
        # A keyword in the query's language adds words such as "official", which name no one.
        if result.locale and result.locale.language != language:
            return asked, translated(result.keyword, result.locale.language)
        return (asked,)

    found: list[Closeness] = []
    own: dict[str, Closeness] = {}
    for result in task.results:
        close = max([closeness(result, one, task.official_domains) for one in subjects(result)])
        found.append(close)
        if close.kind == v1.SOURCE_KIND_FIRST_PARTY:
            own[result.host] = max(close, own.get(result.host, close))
    return [own.get(result.host, close) for result, close in zip(task.results, found, strict=True)]
