"""An answer: its claims, the passages that they cite, and what is missing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from firsthand.core.schemas import Path, Scalar
from firsthand.evidence.retrieval.passages import Passage


class Claim(NamedTuple):
    text: str
    passages: tuple[Passage, ...]


class Value(NamedTuple):
    """What some passages give for one place in a typed answer."""

    path: Path
    value: Scalar
    passages: tuple[Passage, ...]


class Findings(NamedTuple):
    claims: Sequence[Claim] = ()
    gaps: Sequence[str] = ()
    values: Sequence[Value] = ()
    # What to search for next, if that is not simply the gaps.
    leads: Sequence[str] = ()


def cited_bytes(text: str, passages: Iterable[Passage]) -> int:
    """About how much of a response a claim or a value takes. Its text is in there twice."""
    return 2 * len(text.encode()) + sum(len(f"{p.text}{p.context}".encode()) + 16 for p in passages)
