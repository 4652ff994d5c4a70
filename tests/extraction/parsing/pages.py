"""Pages and PDFs to parse."""

import json

import pytest

from firsthand.extraction.parsing.document import NotContent
from firsthand.extraction.parsing.parse import parse

URL = "https://pumps.example/products/p40"
PROSE = [
    "The P40 is a submersible pump for wells up to forty metres deep, built in our own workshop.",
    "Its housing is cast from stainless steel, and every unit is run for an hour before it ships.",
    "A float switch stops the motor when the water runs low, which protects the seals from heat.",
    "Spare parts stay in stock for fifteen years after a model leaves our catalogue for good.",
    "Installers can book a day of training with our engineers, either here or at their own site.",
    "Most owners service the pump every second spring, and need nothing but a spanner to do so.",
]
PARAGRAPHS = "".join(f"<p>{line}</p>" for line in PROSE)
SCRIPT = '<script src="/app.js"></script>'


def html(body=PARAGRAPHS, head="", attributes=""):
    return f"<!doctype html><html {attributes}><head>{head}</head><body>{body}</body></html>"


def read(*args, **kwargs):
    return parse(URL, html(*args, **kwargs).encode(), "text/html")


def refusal(body, content_type=""):
    with pytest.raises(NotContent) as caught:
        parse(URL, body if isinstance(body, bytes) else body.encode(), content_type)
    return caught.value


def json_ld(data):
    return f'<script type="application/ld+json">{json.dumps(data)}</script>'


def pdf(pages, info="", trailer=""):
    """A PDF with the given lines on each page. Readers rebuild the index that it lacks."""
    kids = " ".join(f"{4 + 2 * i} 0 R" for i in range(len(pages)))
    font = "<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
        f"<<{info}>>",
    ]
    for lines in pages:
        stream = f"BT /F 9 Tf 12 TL 40 800 Td {' '.join(f'({line}) Tj T*' for line in lines)} ET"
        objects += [
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Resources{font}"
            f"/Contents {len(objects) + 2} 0 R>>",
            f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream",
        ]
    body = "".join(f"{n} 0 obj\n{text}\nendobj\n" for n, text in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R/Info 3 0 R{trailer}>>\n%%EOF\n".encode()


def between(markup, head=""):
    """The document of a page that has the markup between two ordinary paragraphs."""
    return read(f"<main><p>{PROSE[0]}</p>{markup}<p>{PROSE[1]}</p></main>", head)


def text_between(markup, head=""):
    first, *middle, last = between(markup, head).text.split("\n")
    assert (first, last) == (PROSE[0], PROSE[1])
    return "\n".join(middle)


def blocks_of(document):
    """Each block as its kind, its text and its level."""
    lines = document.text.split("\n")
    return [
        (b.kind, "\n".join(lines[b.first_line : b.first_line + b.line_count]), b.level)
        for b in document.blocks
    ]
