"""Damaged documents give clean text or a refusal, and never another error."""

import random
import re
import unicodedata

import pytest

from firsthand.extraction.parsing.document import NotContent
from firsthand.extraction.parsing.parse import parse
from tests.extraction.parsing.documents import SAMPLES
from tests.kit.office import unzipped, zipped
from tests.kit.pdf import painted, put, rule

OFFICE = ["notice.docx", "fares.xlsx", "slides.pptx", "notice.odt", "fares.ods", "slides.odp"]
NAMES = [*OFFICE, "notice.pdf", "scattered.pdf", "soup.csv", "soup.md", "soup.txt"]
VALUES = [b"", b"0", b"1", b"-1", b"999999999", b"1e999", b"A1:XFD9999999", b"x", "²٣".encode()]
VALUES += [b"[h]0.0E+;;", b"?/0", b"yyyy", b"true", b"../..", b"continue"]
WORDS = ["12", "5,300", "-", "•", "1.", "(", "....." * 2, "pier", "North-", "The ferry leaves at"]
SIGNS = [*'""\',,;;\t|\n\n\n\r#*-=`> \0', "  ", "```", "<b>", "sep=", "---\n", "[^1]:", "\ufdd1"]
MATRICES = ["", "", "", "", "1 g", "3 Tr", "0 1 -1 0 400 0 cm", "1 .4 0 1 0 0 cm", "0 0 0 0 0 0 cm"]
MATRICES += ["99999 0 0 99999 0 0 cm", "-1 0 0 1 400 0 cm", "40 Tc", "-9 Tc", "0 0 842 842 re f"]


def damaged(name, chance):
    if name.startswith("soup"):
        return "".join(chance.choices(SIGNS + WORDS, k=chance.randrange(80))).encode()
    if name == "scattered.pdf":
        return painted(*(scattered(chance) for _ in range(chance.randint(1, 3))))
    body = (SAMPLES / name).read_bytes()
    if name not in OFFICE or chance.random() < 0.15:
        return flipped(body, chance)
    parts = unzipped(body)
    telling = [part for part in parts if re.search(r"(?<!theme\d)\.xml|rels", part)]
    for part in chance.sample(telling, len(telling) // 2):
        parts[part] = reworded(parts[part], chance)
    return zipped(parts)


def flipped(body, chance):
    body = bytearray(body)
    for _ in range(chance.randint(1, 8)):
        body[chance.randrange(8, len(body))] = chance.randrange(256)
    return bytes(body)


def reworded(xml, chance):
    """Still XML, but with odd values, and with empty elements missing or doubled."""

    def value(found):
        return chance.choice(VALUES) if chance.random() < 0.08 else found[0]

    prolog, end, root = xml.partition(b"?>")
    start, end_of_tag, inside = root.partition(b">")
    inside = re.sub(rb'(?<==")(?!http|urn)[^"]*(?=")|(?<=>)[^<>]+(?=<)', value, inside)
    inside = re.sub(rb"<[^<>]*/>", lambda tag: tag[0] * chance.choice([0, 2, *[1] * 15]), inside)
    return prolog + end + start + end_of_tag + inside


def scattered(chance):
    def place():
        return 30 * chance.randrange(10), 100 + 6 * chance.randrange(16)

    page = []
    for _ in range(chance.randrange(50)):
        look = chance.choice([10, 10, 10, 6, 30, 0]), chance.choice(["F", "F", "Bold", "Mono"])
        page.append(put(chance.choice(WORDS), *place(), *look, chance.choice(MATRICES)))
        (x, y), (to_x, to_y) = place(), place()
        page += chance.choice([[], [], [rule(x, y, to_x, y)], [rule(x, y, x, to_y)]])
    return page


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_document_gives_clean_text_or_a_refusal(name):
    read = 0
    for seed in range(15):
        try:
            document = parse(f"https://a.example/{name}", damaged(name, random.Random(seed)))
        except NotContent:
            continue
        read += 1
        assert {c for c in document.text if unicodedata.category(c) in ("Cc", "Cn")} <= {*"\n\t"}
        lines = document.text.count("\n") + 1
        assert all(block.first_line + block.line_count <= lines for block in document.blocks)
    assert read, "the damage never let a reader begin"
