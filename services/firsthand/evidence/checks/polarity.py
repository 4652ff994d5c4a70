"""Whether a claim says the opposite of its passages: a "not" more or less, or "rose" for "fell"."""

from collections.abc import Sequence

from firsthand.core.language.languages import same_language
from firsthand.core.language.text import words
from firsthand.evidence.checks.clauses import Clause
from firsthand.evidence.cues import folded

# Prefixes that make a word its own opposite: "unavailable", "nonrefundable".
_DENYING_PREFIXES = ("un", "non", "in", "im", "il", "ir", "dis")
_SHORTEST_BASE = 4
# The share of the shorter clause's words that two clauses must have in common to be compared.
_ALIKE = 0.5


def polarity_objection(claimed: Sequence[Clause], cited: Sequence[Clause]) -> str:
    """Why the claim contradicts the clauses that are most like its own; "" if it does not."""
    for clause in claimed:
        likeness = [_likeness(clause, other) for other in cited]
        best = max(likeness, default=0)
        # Across languages, clauses without figures share nothing, and any may be the one meant.
        closest = [other for other, like in zip(cited, likeness, strict=True) if like == best]
        # Of clauses that are equally alike, those with a word that either side denies decide.
        contested = clause.denied.union(*(other.denied for other in closest)) & set(clause.words)
        closest = [other for other in closest if not contested.isdisjoint(other.words)] or closest
        objections = [_objection(clause, other) for other in closest]
        if objections and all(objections):
            return objections[0]
    return ""


def _likeness(clause: Clause, other: Clause) -> float:
    values = {value for figure in clause.figures for value in figure.values}
    figures = sum(not values.isdisjoint(figure.values) for figure in other.figures)
    own = set(clause.words)
    return len(own & set(other.words)) + len(own & other.subject - set(other.words)) + 2 * figures


def _objection(clause: Clause, other: Clause) -> str:
    if clause.text == other.text:
        return ""
    opposed = _take_opposite_sides(clause, other)
    if not same_language(clause.language, other.language):
        is_plain = not (clause.may_deny or other.may_deny)
        return "it says the opposite of its source" if opposed and is_plain else ""
    if _one_has_a_denying_prefix(clause, other):
        opposed = True
    shared = set(clause.words) & {*other.words, *other.subject}
    is_alike = len(shared) >= _ALIKE * min(len(clause.words), len(other.words))
    if opposed:  # "Not open" agrees with "closed".
        is_flipped = bool(clause.denied) == bool(other.denied)
        is_same_thing = is_alike or _likeness(clause, other) >= 2
        return "it says the opposite of its source" if is_flipped and is_same_thing else ""
    if is_alike and other.denied & shared and not clause.may_deny:
        return "its source denies it"
    if is_alike and clause.denied & shared and not other.may_deny:
        return "it denies what its source says"
    return ""


def _take_opposite_sides(clause: Clause, other: Clause) -> bool:
    ours, theirs = clause.sides - other.sides, other.sides - clause.sides
    agreed = {group for group, _ in clause.sides & other.sides}
    return bool({group for group, _ in ours} & {group for group, _ in theirs} - agreed)


def _one_has_a_denying_prefix(clause: Clause, other: Clause) -> bool:
    ours, theirs = set(words(folded(clause.text))), set(words(folded(other.text)))
    return any(
        f"{prefix}{word}" in second - first
        for first, second in ((ours, theirs), (theirs, ours))
        for word in first - second
        if len(word) >= _SHORTEST_BASE
        for prefix in _DENYING_PREFIXES
    )
