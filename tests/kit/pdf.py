"""PDFs in any script, written without a font."""

import re


def drawn(lines, with_actual_text=False):
    """One page of glyphs, drawn from left to right. A glyph may stand for several letters.

    With `with_actual_text`, each Arabic glyph states its own letters, as a browser prints them.
    """
    glyphs = dict.fromkeys(glyph for line in lines for glyph in line)
    codes = {glyph: f"<{code:02x}>" for code, glyph in enumerate(glyphs, 65)}
    spelt = {glyph: glyph.encode("utf-16-be").hex() for glyph in glyphs}

    def show(glyph):
        if with_actual_text and glyph > "\u0600":
            return f"/Span<</ActualText<feff{spelt[glyph]}>>>BDC {codes[glyph]} Tj EMC"
        return f"{codes[glyph]} Tj"

    drawing = " T* ".join(" ".join(map(show, line)) for line in lines)
    pairs = " ".join(f"{codes[glyph]} <{spelt[glyph]}>" for glyph in glyphs)
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources"
        "<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Courier/ToUnicode 5 0 R>>>>>>>>",
        _stream(f"BT /F 9 Tf 12 TL 40 800 Td {drawing} ET"),
        _stream(f"begincmap {len(glyphs)} beginbfchar {pairs} endbfchar endcmap"),
    ]
    return _file(objects)


def _file(objects):
    body = "".join(f"{n} 0 obj\n{text}\nendobj\n" for n, text in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R>>\n%%EOF\n".encode("cp1252")


def _stream(content):
    return f"<</Length {len(content)}>>\nstream\n{content}\nendstream"


def put(text, x, y, size=10, font="F", before=""):
    """An instruction that writes `text` with its baseline at `y` points below the page's top."""
    escaped = re.sub(r"([()\\])", r"\\\1", text)
    return f"q {before} BT /{font} {size} Tf {x:.2f} {842 - y:.2f} Td ({escaped}) Tj ET Q"


def rule(x, y, to_x, to_y):
    return f"0.5 w {x:.2f} {842 - y:.2f} m {to_x:.2f} {842 - to_y:.2f} l S"


def painted(*pages, entries=""):
    """A PDF of pages that are lists of instructions. The fonts are F, Bold and Mono."""
    names = {"F": "Helvetica", "Bold": "Helvetica-Bold", "Mono": "Courier"}
    fonts = "".join(
        f"/{key}<</Type/Font/Subtype/Type1/BaseFont/{name}/Encoding/WinAnsiEncoding>>"
        for key, name in names.items()
    )
    # A font that says nothing of which letters its glyphs are.
    fonts += (
        "/Bare<</Type/Font/Subtype/Type0/BaseFont/Bare/Encoding/Identity-H/DescendantFonts[<<"
        "/Type/Font/Subtype/CIDFontType2/BaseFont/Bare/DW 600/CIDSystemInfo"
        "<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>>>]>>"
    )
    kids = " ".join(f"{4 + 2 * number} 0 R" for number in range(len(pages)))
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
        f"<</Font<<{fonts}>>>>",
    ]
    for page in pages:
        objects += [
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 842 842]/Resources 3 0 R{entries}"
            f"/Contents {len(objects) + 2} 0 R>>",
            _stream("\n".join(page)),
        ]
    return _file(objects)
