"""Ranking with a model. What makes a source good reaches it only through the brief."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from firsthand import v1
from firsthand.core.language.locales import country_code, language_name
from firsthand.core.language.text import one_line
from firsthand.core.method.induction import without_domains
from firsthand.core.web.urls import is_under, url_key
from firsthand.providers.chat.stage import Model, Prompt, brief_lines, unusable_reply
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.tasks import task_scope
from firsthand.selection.batches import Batch, batches_of, most_verdicts, number_pages
from firsthand.selection.built_in_ranker import rank_by_rules
from firsthand.selection.closeness import LISTED
from firsthand.selection.ranking import Judgement, RankingTask

_INSTRUCTIONS = """\
Judge search results as sources for answering the query.
In "results", describe the best, across languages and publishers:
- score: from 0 (useless) to 10 (ideal)
- kind: first_party (published by the entity in question), aggregator (collects listings or \
reviews of many), or third_party
- country: the publisher's ISO 3166-1 code, or "" if you are unsure
- reason: at most five words
In "next_best", list the ids of up to five other good results, the best first.
In "off_topic", list the ids of the results that are about something else."""

_TOKENS_PER_VERDICT = 50
_RULES_SHARE, _PASSED_OVER = 0.05, 0.3
# A score up to this says that a result is off topic.
_USELESS = 1
# The most that a result scores which the model listed without describing it.
_NEXT_BEST = 5
# Kept back from the model's time for choosing, whose first use loads its tables.
_CHOOSING_SHARE, _MAX_CHOOSING_SECONDS = 0.25, 0.5


class _Verdict(BaseModel):
    id: int
    score: Annotated[float, Field(ge=0, le=10)]
    kind: Literal["first_party", "third_party", "aggregator"]
    country: str = ""
    reason: str = ""


class _Reply(BaseModel):
    results: list[_Verdict]
    next_best: list[int] = []
    off_topic: list[int] = []


@dataclass
class _Opinion:
    """What the model has said so far, by the pages' ids."""

    verdicts: dict[int, _Verdict] = field(default_factory=dict)
    next_best: dict[int, float] = field(default_factory=dict)
    off_topic: set[int] = field(default_factory=set)
    # The pages of the batches that have no usable reply, and the last reason for that.
    unjudged: set[object] = field(default_factory=set)
    problem: str = "the deadline left no time for the model"

    async def ask(self, model: Model, task: RankingTask, batch: Batch) -> None:
        try:
            with model.on_trial() as tried:
                self._add(batch, await tried.ask(_prompt(task, batch), _Reply))
        except FirsthandError as error:
            self.problem = error.message

    def _add(self, batch: Batch, reply: _Reply) -> None:
        offered = {item["id"] for item in batch.items}
        verdicts = {verdict.id: verdict for verdict in reply.results if verdict.id in offered}
        if not verdicts and offered.isdisjoint(reply.off_topic):
            raise unusable_reply("the model judged none of the results")
        self.verdicts |= verdicts
        self.off_topic.update(number for number in reply.off_topic if number in offered)
        ceiling = min([_NEXT_BEST, *(verdict.score for verdict in verdicts.values())])
        for place, number in enumerate(reply.next_best[:5], 1):
            if number in offered and number not in self.off_topic and ceiling > _USELESS:
                self.next_best.setdefault(number, ceiling * (1 - place / 20))
        self.unjudged -= offered


async def rank_by_model(model: Model, task: RankingTask) -> list[Judgement]:
    """The model's judgement of each batch that it finishes in time, and the rules' of the rest."""
    call, pages = calls.current(), number_pages(task.results)
    empty = Batch([], most_verdicts(task, is_serial=model.is_serial))
    room = model.room(_prompt(task, empty), _Reply)
    batches = list(batches_of(task, list(pages.values()), room, is_serial=model.is_serial))
    opinion = _Opinion(unjudged={number for number, _ in pages.values()})
    try:
        with model.on_trial() as tried:
            by_rules = await _ask_all(tried, task, batches, opinion)
            scores = [verdict.score for verdict in opinion.verdicts.values()]
            if scores and max(scores) <= _USELESS:
                # Small models score from 0 to 1, or give only zeros. Taking such scores at face
                # value would drop their best picks as off topic.
                problem = f"The model scored no result above {_USELESS} of 10"
                raise unusable_reply(f"{problem}, so they are set aside.")
    except FirsthandError as error:
        call.warn("ranking", "MODEL_FALLBACK", error.message)
        opinion.verdicts = {}
    if opinion.unjudged:
        share = f"{len(opinion.unjudged)} of {len(pages)} results"
        problem = f"Used the built-in stage for {share}: {opinion.problem}"
        call.warn("ranking", "MODEL_FALLBACK", problem)

    judgements = []
    for result, fallback in zip(task.results, by_rules, strict=True):
        number, _ = pages.get(url_key(result.url), (0, None))
        if task.is_papers_method:
            judgements.append(_as_the_paper(opinion, number, fallback))
        elif len(opinion.unjudged) == len(pages) or number in opinion.unjudged:
            judgements.append(fallback)
        else:
            is_listed = is_under(result.host, task.official_domains)
            judgements.append(_judgement(opinion, number, fallback, is_listed=is_listed))
    return judgements


async def _ask_all(
    model: Model, task: RankingTask, batches: Sequence[Batch], opinion: _Opinion
) -> list[Judgement]:
    """Fill in the opinion, and return the rules' judgements, which are made meanwhile."""
    async with task_scope() as group:
        asking = [group.create_task(opinion.ask(model, task, batch)) for batch in batches]
        await asyncio.sleep(0)  # Lets the requests start first.
        by_rules = await rank_by_rules(task)
        if asking:
            seconds = calls.current().remaining()
            seconds -= min(_CHOOSING_SHARE * seconds, _MAX_CHOOSING_SECONDS)
            for late in (await asyncio.wait(asking, timeout=seconds))[1]:
                late.cancel()
    return by_rules


def _as_the_paper(opinion: _Opinion, number: int, by_rank: Judgement) -> Judgement:
    """The model's order, then the engine's. Our rules neither break ties nor fill in."""
    if verdict := opinion.verdicts.get(number):
        return _described(verdict, by_rank, (1 + verdict.score) / 11)
    if number in opinion.next_best:
        return by_rank._replace(score=(1 + opinion.next_best[number]) / 11)
    return by_rank


def _judgement(
    opinion: _Opinion, number: int, by_rules: Judgement, *, is_listed: bool
) -> Judgement:
    def scaled(score: float) -> float:
        # The model is not told of official sites, so they are favoured here.
        return (1 - _RULES_SHARE) * min(score + 2 * is_listed, 10) / 10

    if verdict := opinion.verdicts.get(number):
        tie_break = _RULES_SHARE * by_rules.score
        judgement = _described(verdict, by_rules, scaled(verdict.score) + tie_break)
        kind = LISTED.kind if is_listed else judgement.kind
        return judgement._replace(is_on_topic=verdict.score > _USELESS, kind=kind)
    if number in opinion.next_best:
        return by_rules._replace(score=scaled(opinion.next_best[number]), is_on_topic=True)
    is_on_topic = by_rules.is_on_topic and number not in opinion.off_topic
    return by_rules._replace(score=_PASSED_OVER * by_rules.score, is_on_topic=is_on_topic)


def _described(verdict: _Verdict, by_rules: Judgement, score: float) -> Judgement:
    kind = v1.SourceKind.Value(f"SOURCE_KIND_{verdict.kind.upper()}")
    reason = one_line(without_domains(verdict.reason[:300]), 120) or by_rules.reason
    return Judgement(score, True, kind, reason, country_code(verdict.country))


def _prompt(task: RankingTask, batch: Batch) -> Prompt:
    """What is the same in every call comes first, so that a server can cache it."""
    instructions = _INSTRUCTIONS
    if task.discouraged_domains:
        instructions += f"\nDo not select results from {', '.join(task.discouraged_domains)}."
    if task.answer_language:
        instructions += f"\nWrite each reason in {language_name(task.answer_language)}."
    instructions += brief_lines(
        understanding=task.brief.understanding, source_strategy=task.brief.source_strategy
    )
    instructions += f"\n\nDescribe the best {batch.verdicts} or fewer."
    data = {"query": task.query, "results": batch.items}
    # The limit leaves room for a model that describes more results than it was asked to.
    return Prompt(instructions, data, max_reply_tokens=300 + _TOKENS_PER_VERDICT * batch.verdicts)
