"""The claims of an answer, and the text that is made of them."""

from collections.abc import Iterable
from typing import NamedTuple


class Citation(NamedTuple):
    source: int
    quote: str


class Claim(NamedTuple):
    text: str
    citations: tuple[Citation, ...]


def answer_text(claims: Iterable[Claim]) -> str:
    """The claims in order, each followed by one [n] for each source that it cites."""
    return " ".join(
        f"{claim.text} " + "".join(f"[{n}]" for n in sorted({c.source for c in claim.citations}))
        for claim in claims
    )
