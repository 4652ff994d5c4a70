from datetime import datetime

import pytest

from firsthand.extraction.parsing.office.number_formats import shown
from firsthand.extraction.parsing.parse import parse
from tests.extraction.parsing.documents import SAMPLES, outline, sample
from tests.extraction.parsing.pages import URL, refusal
from tests.kit.office import docx, odf, pptx, run, shape, sheet_rows, unzipped, xlsx, zipped


@pytest.mark.parametrize("suffix", ["docx", "odt"])
def test_a_text_document_is_read_without_what_is_deleted_struck_or_hidden(suffix):
    document = sample(f"notice.{suffix}")
    assert (document.title, document.language) == ("Harbour ferries", "en")
    assert outline(document) == [
        "# Harbour ferries",
        "The ferry carried 5,300 cars. The tank holds 10^6 litres.",
        "Counted at the north pier.",
        "The fine is 90 euros.",
        "## Fares",
        "= Route | Summer Adult | Summer Child",
        "> North pier | 12 | 6",
        "> North pier | 14 | 7",
        "> South pier | closed | closed",
        "## Boarding",
        "* 7. Show your ticket.",
        "** - A photo will do.",
        "* 8. Wait behind the line.",
    ]


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook_is_read_as_its_visible_cells_show(suffix):
    document = sample(f"fares.{suffix}")
    assert outline(document) == [
        "# Fares",
        "# Harbour fares",
        "= Route | Fare | Rise | From | Leaves",
        "> North pier | €1,234.57 | 12.3% | 4 March 2026 | 07:05",
        "> North pier |  | -2.0% | 31 December 2026 | 23:30",
        "> South pier | €9.00 |  |  |",
    ]
    assert document.omissions == (
        "hidden rows or columns were left out",
        "a hidden sheet was left out",
    )


@pytest.mark.parametrize("suffix", ["pptx", "odp"])
def test_a_presentation_is_read_as_its_audience_sees_it(suffix):
    document = sample(f"slides.{suffix}")
    assert document.title == "Harbour ferries"
    assert outline(document) == [
        "# Harbour ferries",
        "* - The tank holds 10^6 litres.",
        "* - A pass costs €65.",
        "= Route | Adult | Child",
        "> North pier | 12 | 6",
        "> South pier | 9 | 4",
    ]
    assert document.omissions == (
        "the speaker's notes were left out",
        "a hidden slide was left out",
    )


BOX = f"<w:drawing><w:txbxContent><w:p>{run('Boxed')}</w:p></w:txbxContent></w:drawing>"
BOX_TWICE = f"<mc:Choice>{BOX}</mc:Choice><mc:Fallback>{BOX}</mc:Fallback>"
HALF = "<m:f><m:num><m:r><m:t>1</m:t></m:r></m:num><m:den><m:r><m:t>2</m:t></m:r></m:den></m:f>"


@pytest.mark.parametrize(
    ("inside", "text"),
    [
        (f"<w:moveFrom>{run('7')}</w:moveFrom><w:ins>{run('0')}</w:ins>", "Fare 120"),
        (run("7", "<w:dstrike/>") + run("9"), "Fare 12 | 9"),
        (run("0", '<w:strike w:val="0"/>'), "Fare 120"),
        (run("7", '<w:rStyle w:val="Old"/>'), "Fare 12"),
        ("<w:r><w:tab/><w:t>600</w:t></w:r>", "Fare 12 | 600"),
        ("<w:r><w:noBreakHyphen/><w:t>14</w:t></w:r>", "Fare 12-14"),
        ('<w:r><w:sym w:font="Symbol" w:char="F0B1"/><w:t>2</w:t></w:r>', "Fare 12±2"),
        (f"<w:r><w:instrText>REF 77</w:instrText></w:r>{run(' euros')}", "Fare 12 euros"),
        (f"<w:sdt><w:sdtPr><w:showingPlcHdr/></w:sdtPr>{run('Type here')}</w:sdt>", "Fare 12"),
        (f"<m:oMath>{HALF}</m:oMath>", "Fare 12 1/2"),
        (
            f"<w:r><mc:AlternateContent>{BOX_TWICE}</mc:AlternateContent></w:r>",
            "Fare 12\nBoxed",
        ),
    ],
)
def test_a_run_of_word_text_is_read_as_it_shows(inside, text):
    styles = '<w:style w:styleId="Old"><w:basedOn w:val="Gone"/></w:style>'
    styles += '<w:style w:styleId="Gone"><w:rPr><w:vanish/></w:rPr></w:style>'
    assert parse(URL, docx(f"<w:p>{run('Fare 12')}{inside}</w:p>", styles=styles)).text == text


def test_clauses_get_the_numbers_that_word_shows():
    def clause(level, text, mark=""):
        numbering = f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="1"/></w:numPr>'
        return f"<w:p><w:pPr>{numbering}<w:rPr>{mark}</w:rPr></w:pPr>{text and run(text)}</w:p>"

    levels = "".join(
        f'<w:lvl w:ilvl="{at}"><w:numFmt w:val="{style}"/><w:lvlText w:val="{text}"/></w:lvl>'
        for at, (style, text) in enumerate([("decimal", "%1."), ("lowerLetter", "%1(%2)")])
    )
    numbering = f'<w:abstractNum w:abstractNumId="0">{levels}</w:abstractNum>'
    numbering += '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
    body = clause(0, "Fares") + clause(1, "Adults") + clause(0, "", "<w:del/>")
    body += clause(0, "Fines") + clause(1, "Late")
    lines = ["* 1. Fares", "** 1(a) Adults", "* 2. Fines", "** 2(a) Late"]
    assert outline(docx(body, numbering=numbering)) == lines


def test_a_footer_is_read_without_its_page_number():
    footer = f"<w:p>{run('Open daily from 9:00')}</w:p>"
    footer += f'<w:p>{run("Page ")}<w:fldSimple w:instr="PAGE">{run("3")}</w:fldSimple></w:p>'
    assert outline(docx(f"<w:p>{run('Fares')}</w:p>", footer=footer)) == [
        "Fares",
        "Open daily from 9:00",
    ]


@pytest.mark.parametrize(
    ("stored", "code", "text"),
    [
        ("0.30000000000000004", "General", "0.3"),
        ("4006381333931", "", "4006381333931"),
        ("1.2E-3", "", "0.0012"),
        ("2.675", "0.00", "2.68"),
        ("0.075", "0.0%", "7.5%"),
        ("7.5", '0.0"%"', "7.5%"),
        ("1234.5", "[$€-407]#,##0.00", "€1,234.50"),
        ("-5", '_-* #,##0.00\\ "zł"_-;\\-* #,##0.00\\ "zł"_-;_-* "-"??\\ "zł"_-;_-@_-', "-5.00 zł"),
        ("0", '#,##0;(#,##0);"-"??', "-"),
        ("-1200", "#,##0;(#,##0)", "(1,200)"),
        ("-3", "0;[Red]0", "-3"),
        ("1250000", '0.0,,"M"', "1.3M"),
        ("950", '[>=1000]0,"k";0', "950"),
        ("123", "00000", "00123"),
        ("5551234", "###-####", "555-1234"),
        ("1.5", "# ?/?", "1 1/2"),
        ("12345", "0.00E+00", "1.23E+04"),
        ("12", 'General" kg"', "12 kg"),
        ("12", "@", "12"),
        ("5", ";;;", ""),
        ("46085", "dd/mm/yy", "2026-03-04"),
        ("46085", "mmm-yy", "March 2026"),
        ("46085.75", "m/d/yyyy h:mm AM/PM", "2026-03-04 18:00"),
        ("46085", "[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", "Wednesday 4 March 2026"),
        ("1.5", "[h]:mm", "36:00"),
        ("0.001", "mm:ss", "01:26"),
        ("1e300", "yyyy", "1e300"),
    ],
)
def test_a_number_is_written_as_its_format_shows_it(stored, code, text):
    assert shown(stored, code, datetime(1899, 12, 30)) == text


def test_a_workbook_from_an_old_mac_counts_its_days_from_1904():
    styles = '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
    rows = sheet_rows([["Opens", '<c s="1"><v>44623</v></c>']])
    assert outline(xlsx(rows, styles, '<workbookPr date1904="1"/>')) == ["> Opens | 2026-03-04"]


def test_each_table_of_a_sheet_has_its_own_header():
    rows = [["Route", "Fare"], ["North", 12], [], ["South", 9], [], ["Fleet"]]
    rows += [["Boat", "Seats"], ["Merlin", 85]]
    assert outline(xlsx(sheet_rows(rows))) == [
        *("= Route | Fare", "> North | 12", "> South | 9"),
        *("# Fleet", "= Boat | Seats", "> Merlin | 85"),
    ]


def test_a_formula_gives_its_result_or_a_warning():
    rows = [["Sum", "<c><f>1+2</f><v>3</v></c>"], ["Mean", "<c><f>7/2</f><v/></c>"]]
    document = parse(URL, xlsx(sheet_rows(rows)))
    assert document.text == "Sum | 3\nMean |"
    assert document.omissions == ("formulas that were saved without their results were left out",)


def test_a_long_sheet_is_cut_between_rows_with_a_warning():
    document = parse(URL, xlsx(sheet_rows([["pier " * 200, 123456]] * 1500)))
    assert document.truncated and document.text.endswith("| 123456")
    assert "the workbook is too large, and its last rows were not read" in document.omissions


def test_shapes_that_are_hidden_or_beside_the_slide_are_not_read():
    beside = '<a:xfrm><a:off x="1200" y="0"/><a:ext cx="50" cy="50"/></a:xfrm>'
    steps = shape(
        "Pay\nBoard", look='<a:pPr><a:buAutoNum type="arabicPeriod" startAt="3"/></a:pPr>'
    )
    slide = steps + shape("Parked", beside) + shape("Unseen", name='<p:cNvPr hidden="1"/>')
    assert outline(pptx(slide)) == ["* 3. Pay", "* 4. Board"]


def with_part(name, content):
    return zipped(unzipped((SAMPLES / "notice.docx").read_bytes()) | {name: content})


ENDLESS_ROWS = (
    '<table:table><table:table-row table:number-rows-repeated="999999999"><table:table-cell '
    'table:number-columns-repeated="999"><text:p>x</text:p></table:table-cell></table:table-row>'
    "</table:table>"
)


@pytest.mark.parametrize(
    ("make", "reason", "cause"),
    [
        (lambda: with_part("word/document.xml", bytes(201 << 20)), "TOO_LARGE", "unpacks"),
        (lambda: docx("<w:p/>" * 2_000_001), "TOO_LARGE", "XML nodes"),
        (lambda: odf("spreadsheet", ENDLESS_ROWS), "TOO_LARGE", "table cells"),
        (lambda: with_part("word/document.xml", "<w:doc"), "UNSUPPORTED_FORMAT", "damaged"),
        (lambda: docx("")[:-30], "UNSUPPORTED_FORMAT", "damaged"),
        (
            lambda: with_part("word/document.xml", '<!DOCTYPE d [<!ENTITY e "x">]><document/>'),
            "UNSUPPORTED_FORMAT",
            "damaged",
        ),
        (
            lambda: zipped({"content.xml": "?", "META-INF/manifest.xml": "<encryption-data/>"}),
            "UNSUPPORTED_FORMAT",
            "password",
        ),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(40), "UNSUPPORTED_FORMAT", "old format"),
        (lambda: zipped({"photo.jpg": "x"}), "UNSUPPORTED_FORMAT", "ZIP archive"),
        (lambda: docx("<w:p/>"), "NO_TEXT", "no text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_document_that_cannot_be_read_is_refused_with_its_cause(make, reason, cause):
    error = refusal(make())
    assert (error.reason, cause in str(error)) == (reason, True)
