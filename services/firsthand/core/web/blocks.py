"""The structure of a document: which lines are headings, table rows, code and so on.

Parser processes import this module, so it uses only the standard library.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

CELL_SEPARATOR = " | "
_SUBJECT_SEPARATOR = " — "


class Kind(StrEnum):
    HEADING = "heading"
    PARAGRAPH = "paragraph"
    LIST_ITEM = "list_item"
    TABLE_HEADER = "table_header"
    TABLE_ROW = "table_row"
    CODE = "code"
    FACT = "fact"


@dataclass(frozen=True, slots=True)
class Block:
    """As `firsthand.v1.Block`. One TABLE_ROW block holds all the adjoining rows of its table."""

    kind: Kind
    first_line: int
    line_count: int
    level: int = 0


def row_text(cells: Iterable[str]) -> str:
    """The cells on one line, from which `cells_of` gives them back."""
    return CELL_SEPARATOR.join(" ".join(cell.replace("|", "¦").split()) for cell in cells).strip()


def cells_of(row: str) -> list[str]:
    return [cell.strip() for cell in row.split("|")]


def fact_text(subject: str, name: str, value: str) -> str:
    """One line such as "Lumo Q20 — price: 59.99 EUR". The subject may be empty."""
    about = f"{subject}{_SUBJECT_SEPARATOR}" if subject else ""
    return " ".join(f"{about}{name}: {value}".split())


def fact_parts(fact: str) -> tuple[str, str, str]:
    """The subject, the name and the value that `fact_text` was given."""
    subject, separator, rest = fact.rpartition(_SUBJECT_SEPARATOR)
    while separator and ": " not in rest:  # That dash was in the value.
        subject, separator, earlier = subject.rpartition(_SUBJECT_SEPARATOR)
        rest = f"{earlier}{_SUBJECT_SEPARATOR}{rest}"
    name, _, value = rest.partition(": ")
    return subject, name, value
