"""The questions of an evaluation."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from firsthand.core.language.locales import LANGUAGES, Locale, cldr, parse_locale
from firsthand.core.language.text import fold
from firsthand.core.limits import MAX_QUERY_CHARS
from firsthand.evaluation.files.rows import Columns, Row, read_rows
from firsthand.runtime.errors import invalid

BUILT_IN = Path(__file__).parent / "data" / "queries.csv"
QUERY_HEADINGS = (
    "queries",
    "question",
    "questions",
    "query text",
    "frage",
    "soru",
    "sorgu",
    "سؤال",
)
_MAX_QUERIES = 2000
_COLUMNS = Columns(
    {
        "query": QUERY_HEADINGS,
        "category": ("kategorie", "kategori", "فئة"),
        "language": ("lang", "sprache", "dil", "لغة"),
        "locale": ("user locale",),
    },
    keys=("query",),
)


@dataclass(frozen=True)
class EvalQuery:
    text: str
    # The asker's locale, as a tag. This and the fields below are empty if the file omits them.
    locale: str
    category: str
    language: str


def read_queries(path: Path, encoding: str | None) -> list[EvalQuery]:
    """One or more distinct queries. Raises an error that names the line of a wrong one."""
    queries: list[EvalQuery] = []
    lines: dict[tuple[str, str], int] = {}
    for row in read_rows(path, _COLUMNS, encoding, _MAX_QUERIES):
        queries.append(query := _query(row))
        if (first := lines.setdefault((query.text, query.locale), row.line)) != row.line:
            raise row.wrong(f"repeats the query of line {first}")
    if not queries:
        raise invalid(str(path), "holds no queries")
    return queries


def _query(row: Row) -> EvalQuery:
    if not (text := row.get("query", _text)):
        raise row.wrong("has no query")
    spoken, asked_from = row.get("language", _locale), row.get("locale", _locale)
    written_in = spoken or asked_from
    return EvalQuery(
        text,
        str(asked_from or spoken or ""),
        row.cells.get("category", "").lower(),
        written_in.language if written_in else "",
    )


def _text(text: str) -> str:
    if len(text) > MAX_QUERY_CHARS:
        raise ValueError(f"is over {MAX_QUERY_CHARS:,} characters")
    # What a spreadsheet writes for letters that its code page lacks.
    if "\ufffd" in text or not any(map(str.isalnum, text)):
        raise ValueError(f"{text[:40]!r} has lost its letters; save the original as UTF-8")
    return text


def _locale(text: str) -> Locale:
    return parse_locale(_codes_by_name().get(fold(text), text) if len(text) > 3 else text)


@cache
def _codes_by_name() -> dict[str, str]:
    """Languages as the experiment's four languages name them."""
    named = (cldr(language).languages for language in ("ar", "de", "tr", "en"))
    return {fold(names[code]): code for names in named for code in LANGUAGES if code in names}
