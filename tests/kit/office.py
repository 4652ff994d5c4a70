"""Office documents with only the parts that a test needs."""

import io
import zipfile

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_FORMATS = "http://schemas.openxmlformats.org"
_WORD = (
    f'xmlns:w="{_FORMATS}/wordprocessingml/2006/main" xmlns:m="{_OFFICE}/math" '
    f'xmlns:mc="{_FORMATS}/markup-compatibility/2006"'
)
_SHEET = f'xmlns="{_FORMATS}/spreadsheetml/2006/main" xmlns:r="{_OFFICE}/relationships"'
_SLIDE = (
    f'xmlns:p="{_FORMATS}/presentationml/2006/main" xmlns:a="{_FORMATS}/drawingml/2006/main" '
    f'xmlns:r="{_OFFICE}/relationships"'
)


def zipped(parts):
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return body.getvalue()


def unzipped(body):
    with zipfile.ZipFile(io.BytesIO(body)) as file:
        return {name: file.read(name) for name in file.namelist()}


def _package(main, parts):
    """`parts` are those that the main one refers to, by their kind and an optional number."""

    def links(kinds):
        entries = "".join(
            f'<Relationship Id="{kind}" Type="{_OFFICE}/relationships/{kind.rstrip("0123456789")}" '
            f'Target="/{kind}.xml"/>'
            for kind in kinds
        )
        return f"<Relationships>{entries}</Relationships>"

    return zipped(
        {
            "_rels/.rels": links(["officeDocument"]),
            "_rels/officeDocument.xml.rels": links(parts),
            "officeDocument.xml": main,
            **{f"{kind}.xml": content for kind, content in parts.items()},
        }
    )


def run(text, look=""):
    return f"<w:r><w:rPr>{look}</w:rPr><w:t>{text}</w:t></w:r>"


def docx(body, **parts):
    wrapped = {kind: f"<w:{kind} {_WORD}>{part}</w:{kind}>" for kind, part in parts.items()}
    return _package(f"<w:document {_WORD}><w:body>{body}</w:body></w:document>", wrapped)


def sheet_rows(rows):
    """Rows of text, numbers, or a cell's own XML."""

    def cell(value):
        if not isinstance(value, str):
            return f"<c><v>{value}</v></c>"
        return value if value.startswith("<") else f'<c t="inlineStr"><is><t>{value}</t></is></c>'

    return "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)


def xlsx(rows, styles="", settings="", after=""):
    return _package(
        f'<workbook {_SHEET}>{settings}<sheets><sheet name="Sheet1" r:id="worksheet"/></sheets>'
        "</workbook>",
        {
            "worksheet": f"<worksheet {_SHEET}><sheetData>{rows}</sheetData>{after}</worksheet>",
            "styles": f"<styleSheet {_SHEET}>{styles}</styleSheet>",
        },
    )


def shape(text, frame="", name="", look=""):
    lines = "".join(f"<a:p>{look}<a:r><a:t>{line}</a:t></a:r></a:p>" for line in text.split("\n"))
    return f"<p:sp><p:nvSpPr>{name}</p:nvSpPr>{frame}<p:txBody>{lines}</p:txBody></p:sp>"


def pptx(*slides):
    parts = {
        f"slide{number}": f"<p:sld {_SLIDE}><p:cSld><p:spTree>{shapes}</p:spTree></p:cSld></p:sld>"
        for number, shapes in enumerate(slides)
    }
    order = "".join(f'<p:sldId id="1" r:id="{name}"/>' for name in parts)
    inside = f'<p:sldIdLst>{order}</p:sldIdLst><p:sldSz cx="1000" cy="1000"/>'
    return _package(f"<p:presentation {_SLIDE}>{inside}</p:presentation>", parts)


def odf(kind, content):
    """An OpenDocument file whose body is of that kind: text, spreadsheet or presentation."""
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "text", "table")
    )
    body = f"<office:body><office:{kind}>{content}</office:{kind}></office:body>"
    return zipped({"content.xml": f"<office:document {names}>{body}</office:document>"})
