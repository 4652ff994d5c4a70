"""All the checks of one claim or summary, in order."""

import re
from collections.abc import Sequence

from firsthand.core.language.languages import detect_language, same_language
from firsthand.core.language.sentences import sentence_spans
from firsthand.core.language.text import words
from firsthand.core.limits import MAX_CLAIM_CHARS, SUMMARY_CHARS
from firsthand.core.web.blocks import Kind
from firsthand.evidence.checks.amounts import Amounts
from firsthand.evidence.checks.clauses import Clause, clauses_in, clauses_of, content_keys
from firsthand.evidence.checks.names import name_objection
from firsthand.evidence.checks.polarity import polarity_objection
from firsthand.evidence.claims import Claim
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.figures.numerals import weekdays
from firsthand.evidence.figures.reading import figures_in
from firsthand.evidence.figures.units import is_money
from firsthand.evidence.marks import (
    code_inside,
    has_link,
    printable_code,
    split_code,
    unmarked,
)
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.runtime.answers import defused

_PROSE_CHARS = 800
# The least share of a claim's words and figures that its passages must have.
_LEAST_SHARED = 0.2
# What shows a word to be code, where a writer left out the backticks.
_LOOKS_LIKE_CODE = re.compile(r"[\[\]/]")


class Unsupported(Exception):
    """The sources do not back a text. The message says why."""


def checked_claim(claim: Claim, query: str, language: str) -> Claim:
    """The claim with its text cleaned. Raises Unsupported unless its passages back it.

    `language` is the one that the claim is expected to be in.
    """
    passages = claim.passages
    if not passages:
        raise Unsupported("it cites no passage of the sources")
    if len(claim.text) > MAX_CLAIM_CHARS:
        raise Unsupported(f"it is longer than {MAX_CLAIM_CHARS} characters")
    text, prose = _cleaned(claim.text, passages)
    if len(prose) > _PROSE_CHARS:
        raise Unsupported(f"it is longer than {_PROSE_CHARS} characters")
    if not words(text):
        raise Unsupported("it is empty")
    if has_link(prose):
        raise Unsupported("it has a link")
    language = _language_of(prose, language, passages)
    claimed = clauses_in(prose, language)
    cited = [clause for passage in passages for clause in clauses_of(passage)]
    objection = (
        Amounts(passages, figures_in(query, language)).objection(claimed)
        or name_objection(_without_units(prose, language), language, passages, query)
        or _day_objection(prose, language, passages)
        or polarity_objection(claimed, cited)
        or _lead_in_objection(claimed, passages)
        or (_topic_objection(claimed, language, passages) if text == prose else "")
    )
    if objection:
        raise Unsupported(objection)
    return Claim(text, passages)


def is_caveat(claim: Claim, language: str) -> bool:
    """Whether it says what the sources lack, as "the sources give only euro prices" does."""
    plain = folded(claim.text[:_PROSE_CHARS])
    speaks_of = cue("sources", language).search(plain)
    if not speaks_of or not claim.passages:
        return bool(speaks_of)
    is_its_subject = any(speaks_of[0] in folded(passage.text) for passage in claim.passages)
    lacks = cue("not", language).search(plain) or cue("lacking", language).search(plain)
    return lacks is not None and not is_its_subject


def checked_summary(summary: str, language: str, shown: Sequence[Passage]) -> str:
    """The sentences that fit the limit. Raises Unsupported for a link, or a figure not shown."""
    text = defused(unmarked(summary[: 4 * SUMMARY_CHARS]))
    ends = [span.end for span in sentence_spans(text, language) if span.end <= SUMMARY_CHARS]
    text = text[: max(ends, default=0)]
    if not words(text):
        raise Unsupported("it is empty")
    if has_link(text):
        raise Unsupported("it has a link")
    if any(map(str.isdecimal, text)):
        claimed = clauses_in(text, _summarys_language(text, language, shown[0].page))
        # Reading every figure of a page is slow, and the passages with the same digits mostly do.
        digits = {*re.findall(r"\d+", text), *(f.written for c in claimed for f in c.figures)}
        likely = {next((p for p in shown if written in p.text), shown[0]) for written in digits}
        if Amounts(list(likely)).objection(claimed, in_context=False) and (
            objection := Amounts(shown).objection(claimed, in_context=False)
        ):
            raise Unsupported(objection)
    return text


def _cleaned(text: str, passages: Sequence[Passage]) -> tuple[str, str]:
    """The claim as it is shown, and its prose alone. Its code must be in a page that it cites."""
    listings = [_squeezed(p.text) for p in passages if p.kind is Kind.CODE]
    is_bare_code = (
        "`" not in text and text.strip() and any(_squeezed(text) in code for code in listings)
    )
    if is_bare_code:
        code = printable_code(text).strip("\n").rstrip()
        return f"```\n{code}\n```" if "\n" in code else f"`{code}`", ""
    source = " ".join(passage.text for passage in passages)
    shown, prose = "", []
    for position, part in enumerate(split_code(printable_code(text))):
        if position % 2:
            _check_code(code_inside(part), passages)
            is_block = "\n" in part
            shown = f"{shown.rstrip()}\n{part}\n" if is_block else shown + part
            prose.append(" ")
            continue
        line = unmarked(part, source)
        before = " " if part[:1].isspace() and not shown.endswith("\n") else ""
        shown += before + line + (" " if line and part[-1].isspace() else "")
        prose.append(before + " ".join(w for w in line.split() if not _is_code(w, listings)))
    return shown.strip(), " ".join(filter(None, prose)).strip()


def _is_code(word: str, listings: Sequence[str]) -> bool:
    return bool(_LOOKS_LIKE_CODE.search(word)) and any(word.strip(".,;:") in c for c in listings)


def _check_code(code: str, passages: Sequence[Passage]) -> None:
    """Its lines must be in one page, whole and in order. Lines between them may be left out."""
    lines = [_squeezed(line) for line in code.splitlines() if line.strip()]
    for page in {passage.page for passage in passages}:
        text, position = _squeezed(page.text), 0
        for line in lines:
            edges = (r"(?<!\w)" * line[0].isalnum(), r"(?!\w)" * line[-1].isalnum())
            if not (found := re.compile(re.escape(line).join(edges)).search(text, position)):
                break
            position = found.end()
        else:
            return
    raise Unsupported("its code is not in its source")


def _squeezed(code: str) -> str:
    return " ".join(code.split())


def _language_of(text: str, expected: str, passages: Sequence[Passage]) -> str:
    """A claim that mostly has a passage's own words is in its language, whatever they look like."""
    own = set(words(folded(text)))
    for passage in passages:
        has_words = 3 * len(own.intersection(words(folded(passage.text)))) > 2 * len(own)
        if passage.page.language and has_words and len(own) > 6:
            return passage.page.language
    return detect_language(text[:_PROSE_CHARS], expected).language


def _summarys_language(text: str, expected: str, page: Page) -> str:
    """A model that was to translate may not have."""
    is_translated = not same_language(page.language, expected)
    return detect_language(text[:_PROSE_CHARS], expected).language if is_translated else expected


def _without_units(text: str, language: str) -> str:
    """The "Swiss" of "120 Swiss francs" is no name."""
    for figure in reversed(figures_in(text, language)):
        if is_money(figure.unit):
            text = f"{text[: figure.start]}0{text[figure.end :]}"
    return text


def _day_objection(text: str, language: str, passages: Sequence[Passage]) -> str:
    """A day of the week must be among its passages' days, or between two of them."""
    given = [day for p in passages for day in weekdays(f"{p.context} {p.text}", p.page.language)]
    allowed = {*given, *(range(given[0], given[1]) if len(given) == 2 else ())}
    is_other = given and not allowed.issuperset(weekdays(text, language))
    return "its source names another day of the week" if is_other else ""


def _lead_in_objection(claimed: Sequence[Clause], passages: Sequence[Passage]) -> str:
    """An item under "Not included:" is denied, though it has no "not" of its own."""
    if any(clause.may_deny for clause in claimed):
        return ""
    said = {word for clause in claimed for word in clause.words}
    for passage in passages:
        if passage.kind is not Kind.LIST_ITEM or not passage.label:
            return ""
        clauses = clauses_in(passage.label, passage.page.language)[-1:]
        if not any(clause.denied & said for clause in clauses):
            return ""
    return "its source denies it"


def _topic_objection(claimed: Sequence[Clause], language: str, passages: Sequence[Passage]) -> str:
    if not all(same_language(language, passage.page.language) for passage in passages):
        return ""
    around = " ".join(f"{p.page.title} {p.context} {p.text}" for p in passages)
    known = set(content_keys(folded(around), language))
    own = {word for clause in claimed for word in clause.words}
    # Its figures in digits have been found by now.
    figures = sum(not f.is_spelt_out for clause in claimed for f in clause.figures)
    is_on_topic = len(own & known) + figures >= _LEAST_SHARED * (len(own) + figures)
    return "" if is_on_topic else "its passages have too few of its words to be about it"
