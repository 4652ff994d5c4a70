"""An answer's text and status, which follow from its claims and its gaps."""

import re
from collections.abc import Iterable

from firsthand import v1

_BRACKETED_NUMBER = re.compile(r"([\[［【〔⟦﹇])(\d[\d,;\s–-]*+)([\]］】〕⟧﹈])")


def answer_of(claims: Iterable[v1.Claim], gaps: Iterable[str]) -> v1.Answer:
    answer = v1.Answer(claims=claims, gaps=dict.fromkeys(gaps))
    answer.text = "".join(map(marked_text, answer.claims)).strip()
    if not answer.claims:
        answer.status = v1.ANSWER_STATUS_NOT_FOUND
    else:
        answer.status = v1.ANSWER_STATUS_PARTIAL if answer.gaps else v1.ANSWER_STATUS_ANSWERED
    return answer


def marked_text(claim: v1.Claim) -> str:
    """The claim, one [n] for each source that it cites, and the space before the next claim."""
    marks = "".join(f"[{n}]" for n in sorted({c.source_number for c in claim.citations}))
    text = defused(claim.text)
    # A fence must have its line to itself.
    return f"\n{text}\n{marks}\n" if "\n" in text else f"{text} {marks} "


def defused(text: str) -> str:
    """The text with nothing that could be taken for a citation mark: `x[1]` becomes `x[ 1 ]`."""
    return _BRACKETED_NUMBER.sub(r"\1 \2 \3", text)
