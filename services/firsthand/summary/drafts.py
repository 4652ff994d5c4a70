"""What a model wrote for an answer, and what is left of it after the checks in code."""

from collections.abc import Callable, Iterable, Sequence

from pydantic import BaseModel

from firsthand.core.language.text import one_line, words
from firsthand.core.limits import MAX_CITATIONS
from firsthand.core.schemas import Shape
from firsthand.evidence.checks.verdicts import Unsupported, checked_claim, is_caveat
from firsthand.evidence.claims import Claim, Value
from firsthand.evidence.inquiry import Inquiry
from firsthand.evidence.marks import unmarked, without_links
from firsthand.evidence.retrieval.passages import Passage
from firsthand.evidence.typed.assembly import MAX_VALUES
from firsthand.evidence.typed.checks import checked_values
from firsthand.evidence.typed.fields import fitted, locate
from firsthand.runtime import calls
from firsthand.runtime.answers import defused
from firsthand.summary.checking import checking

_MOST_CLAIMS = 20
_MOST_GAPS = 6
_GAP_CHARS = 300


class DraftClaim(BaseModel):
    text: str
    passages: list[int] = []


class DraftValue(BaseModel):
    path: str
    value: bool | int | float | str
    passages: list[int] = []


class Drafts:
    """Checks each of a model's claims once, in the order in which they are written."""

    def __init__(
        self, inquiry: Inquiry, shown: Sequence[Passage], on_claim: Callable[[Claim], None]
    ) -> None:
        self._inquiry, self._shown, self._on_claim = inquiry, shown, on_claim
        self._seen: list[DraftClaim] = []
        self.kept: list[Claim] = []
        # Whether the claim that was dropped first is the one that should have answered.
        self.lost_the_answer = False
        self._caveats: list[str] = []

    async def check(self, drafts: Iterable[DraftClaim]) -> None:
        """Check those that are new. One that is interrupted is checked again the next time."""
        for draft in drafts:
            if draft in self._seen:
                continue
            if len(self._seen) == _MOST_CLAIMS:
                problem = f"Dropped the model's claims after the first {_MOST_CLAIMS}."
                calls.current().warn("answer", "CLAIM_DROPPED", problem)
                return
            await self._check(draft)
            self._seen.append(draft)

    def gaps(self, written: Iterable[str]) -> list[str]:
        texts = (unmarked(text[: 4 * _GAP_CHARS]) for text in (*written, *self._caveats))
        gaps = [defused(one_line(without_links(t), _GAP_CHARS)) for t in texts if words(t)]
        return list(dict.fromkeys(gaps))[:_MOST_GAPS]

    async def values(self, shape: Shape, drafts: Sequence[DraftValue]) -> list[Value]:
        """Those that fit their fields, and that their passages give."""
        values = []
        for draft in drafts[:MAX_VALUES]:
            found = locate(shape, draft.path)
            if found and (value := fitted(found[1], draft.value)) is not None:
                values.append(Value(found[0], value, self._cited(draft.passages)))
            else:
                self._warn(
                    "VALUE_DROPPED", f"the value for {draft.path}", "it does not fit the schema"
                )
        kept, dropped = await checking(
            [Claim(str(value.value), value.passages) for value in values],
            lambda: checked_values(shape, values, self._inquiry.question),
        )
        for (path, value, _), why in dropped:
            self._warn("VALUE_DROPPED", f"{value} for {'/'.join(map(str, path))}", why)
        return kept

    async def _check(self, draft: DraftClaim) -> None:
        question = self._inquiry.question
        claim = Claim(draft.text, self._cited(draft.passages))
        if is_caveat(claim, question.answer_language):
            self._caveats.append(claim.text)
            return
        try:
            claim = await checking(
                [claim], lambda: checked_claim(claim, question.text, question.answer_language)
            )
        except Unsupported as problem:
            self.lost_the_answer |= not self.kept
            self._warn("CLAIM_DROPPED", f'the claim "{draft.text}"', str(problem))
            return
        if self._inquiry.admits(claim, self.kept):
            self.kept.append(claim)
            self._on_claim(claim)

    def _cited(self, numbers: Sequence[int]) -> tuple[Passage, ...]:
        known = [n for n in dict.fromkeys(numbers) if 1 <= n <= len(self._shown)]
        return tuple(self._shown[number - 1] for number in known[:MAX_CITATIONS])

    def _warn(self, code: str, what: str, why: str) -> None:
        named = without_links(one_line(what[:400], 100))
        calls.current().warn("answer", code, f"Dropped {named}: {why}.")
