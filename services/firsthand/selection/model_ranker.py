"""Ranking with a model. What makes a source good reaches it only through the brief."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from firsthand import v1
from firsthand.core.language.locales import country_code, language_name
from firsthand.core.language.text import one_line
from firsthand.core.method.induction import without_domains
from firsthand.core.web.urls import is_under, url_key
from firsthand.providers.chat.stage import (
    Model,
    Prompt,
    brief_lines,
    estimate_tokens,
    unusable_reply,
)
from firsthand.runtime import calls
from firsthand.runtime.tasks import all_of
from firsthand.selection.built_in_ranker import rank_by_rules
from firsthand.selection.closeness import LISTED
from firsthand.selection.ranking import Judgement, RankingTask, Result

_INSTRUCTIONS = """\
Judge search results as sources for answering the query.
In "results", list the best {wanted} or fewer, across languages and publishers. For each give:
- id
- score: from 0 (useless) to 10 (ideal)
- kind: first_party (published by the entity in question), aggregator (collects listings or \
reviews of many), or third_party
- country: the publisher's ISO 3166-1 code, or "" if you are unsure
- reason: at most eight words{language}
In "off_topic", list the ids of the results that are about something else."""
_DISCOURAGEMENT = "\nDo not select results from {domains}."

# A longer reply takes longer to write, so the model describes only its best few results.
_DESCRIBED_PER_SOURCE, _MAX_DESCRIBED, _TOKENS_PER_VERDICT = 3, 24, 45
# More results than this are the tails of very long lists; the rules judge those.
_MAX_SHOWN = 240
_URL_CHARS, _TITLE_CHARS, _SNIPPET_CHARS = 160, 120, 200
_RULES_SHARE, _PASSED_OVER = 0.05, 0.3
# A score up to this says that a result is off topic.
_USELESS = 1


class _Verdict(BaseModel):
    id: int
    score: Annotated[float, Field(ge=0, le=10)]
    kind: Literal["first_party", "third_party", "aggregator"]
    country: str = ""
    reason: str = ""


class _Reply(BaseModel):
    results: list[_Verdict]
    off_topic: list[int] = []


async def rank_by_model(model: Model, task: RankingTask) -> list[Judgement]:
    """One call for as many results as fit the context; a page in several lists is shown once."""
    ids: dict[str, int] = {}
    shown: list[Mapping[str, object]] = []
    for result in sorted(task.results, key=lambda result: result.rank):
        if (key := url_key(result.url)) not in ids and len(ids) < _MAX_SHOWN:
            ids[key] = len(ids) + 1
            shown.append(_as_data(ids[key], result))
    batches = list(_batches(shown, model.room(_prompt(task, []), _Reply)))
    replies = await all_of(model.ask(_prompt(task, batch), _Reply) for batch in batches)

    verdicts: dict[int, _Verdict] = {}
    off_topic: set[int] = set()
    for batch, reply in zip(batches, replies, strict=True):
        offered = {item["id"] for item in batch}
        verdicts |= {verdict.id: verdict for verdict in reply.results if verdict.id in offered}
        off_topic.update(number for number in reply.off_topic if number in offered)
    if shown and not verdicts and not off_topic:
        raise unusable_reply("the model judged none of the results")
    if verdicts and all(verdict.score <= _USELESS for verdict in verdicts.values()):
        # Small models score from 0 to 1, or give only zeros. Taking such scores at face value
        # would drop their best picks as off topic.
        problem = f"The model scored no result above {_USELESS} of 10, so they are set aside."
        calls.current().warn("ranking", "MODEL_FALLBACK", problem)
        verdicts = {}

    if task.is_papers_method:
        by_result = [verdicts.get(ids.get(url_key(result.url), 0)) for result in task.results]
        return _as_the_paper(by_result, await rank_by_rules(task))
    judgements = []
    for result, by_rules in zip(task.results, await rank_by_rules(task), strict=True):
        number = ids.get(url_key(result.url), 0)
        if number in verdicts:
            is_listed = is_under(result.host, task.official_domains)
            judgements.append(_judgement(verdicts[number], by_rules, is_listed=is_listed))
        else:
            is_on_topic = by_rules.is_on_topic and number not in off_topic
            score = _PASSED_OVER * by_rules.score
            judgements.append(by_rules._replace(score=score, is_on_topic=is_on_topic))
    return judgements


def _as_the_paper(
    verdicts: Sequence[_Verdict | None], unranked: Sequence[Judgement]
) -> list[Judgement]:
    """The model's order, then the engine's. Our rules neither break ties nor fill in."""
    return [
        Judgement(
            (1 + verdict.score) / 11,
            True,
            _kind(verdict),
            _reason(verdict) or by_rank.reason,
            country_code(verdict.country),
        )
        if verdict
        else by_rank
        for verdict, by_rank in zip(verdicts, unranked, strict=True)
    ]


def _kind(verdict: _Verdict) -> v1.SourceKind.ValueType:
    return v1.SourceKind.Value(f"SOURCE_KIND_{verdict.kind.upper()}")


def _reason(verdict: _Verdict) -> str:
    return one_line(without_domains(verdict.reason[:300]), 120)


def _judgement(verdict: _Verdict, by_rules: Judgement, *, is_listed: bool) -> Judgement:
    # The rules only break ties. The model is not told of official sites, so they are added here.
    score = min(verdict.score + 2 * is_listed, 10) / 10
    return Judgement(
        (1 - _RULES_SHARE) * score + _RULES_SHARE * by_rules.score,
        verdict.score > _USELESS,
        LISTED.kind if is_listed else _kind(verdict),
        _reason(verdict) or by_rules.reason,
        country_code(verdict.country),
    )


def _prompt(task: RankingTask, results: Sequence[Mapping[str, object]]) -> Prompt:
    wanted = min(_DESCRIBED_PER_SOURCE * task.max_sources, _MAX_DESCRIBED)
    language = f", in {language_name(task.answer_language)}" if task.answer_language else ""
    instructions = _INSTRUCTIONS.format(wanted=wanted, language=language)
    if task.discouraged_domains:
        instructions += _DISCOURAGEMENT.format(domains=", ".join(task.discouraged_domains))
    instructions += brief_lines(
        understanding=task.brief.understanding, source_strategy=task.brief.source_strategy
    )
    data = {"query": task.query, "results": results}
    return Prompt(instructions, data, max_reply_tokens=200 + _TOKENS_PER_VERDICT * wanted)


def _as_data(number: int, result: Result) -> Mapping[str, object]:
    return {
        "id": number,
        "url": result.url[:_URL_CHARS],
        "title": result.title[:_TITLE_CHARS],
        "snippet": result.snippet[:_SNIPPET_CHARS],
    }


def _batches(
    items: Sequence[Mapping[str, object]], room: int
) -> Iterator[list[Mapping[str, object]]]:
    batch: list[Mapping[str, object]] = []
    used = 0
    for item in items:
        size = estimate_tokens(json.dumps(item, ensure_ascii=False)) + 1
        if size > room:
            raise unusable_reply("the model's context is too small to rank results in")
        if used + size > room:
            yield batch
            batch, used = [], 0
        batch.append(item)
        used += size
    if batch:
        yield batch
