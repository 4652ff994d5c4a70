"""The sample documents, and a document's lines with their kinds."""

from pathlib import Path

from firsthand.extraction.parsing.parse import parse

SAMPLES = Path(__file__).with_name("samples")
_SIGNS = {"heading": "#", "list_item": "*", "table_header": "=", "table_row": ">", "code": "`"}


def sample(name):
    return parse(f"https://harbour.example/{name}", (SAMPLES / name).read_bytes())


def outline(document):
    """Each line after the sign of its kind, if it is not a paragraph's."""
    if isinstance(document, bytes):
        document = parse("https://harbour.example/", document)
    lines = document.text.split("\n")
    for block in document.blocks:
        for at in range(block.first_line, block.first_line + block.line_count):
            lines[at] = f"{_SIGNS[block.kind] * max(block.level, 1)} {lines[at]}"
    return lines
