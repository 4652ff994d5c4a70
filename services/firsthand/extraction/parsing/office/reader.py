"""Tell which kind of office document a ZIP file is, and read what all kinds have in common."""

from firsthand.core.web.times import parse_time
from firsthand.extraction.parsing.document import Draft, NotContent, Reason
from firsthand.extraction.parsing.office.opendocument import opendocument_pieces
from firsthand.extraction.parsing.office.package import Package, name_of, target_of
from firsthand.extraction.parsing.office.sheets import CUT_SHEET, workbook_pieces
from firsthand.extraction.parsing.office.slides import presentation_pieces
from firsthand.extraction.parsing.office.word import document_pieces

_READERS = {
    "document": document_pieces,
    "workbook": workbook_pieces,
    "presentation": presentation_pieces,
}


def read_office(body: bytes) -> Draft:
    package = Package(body)
    links = package.links("")
    main = target_of(links, "officeDocument")
    root = package.tree(main if main.endswith(".xml") else "")
    if reader := _READERS.get(name_of(root)):
        pieces = list(reader(package, root, package.links(main)))
        properties = package.tree(target_of(links, "core-properties"))
    elif "content.xml" in package:
        pieces, properties = list(opendocument_pieces(package)), package.tree("meta.xml")
    else:
        problem = "the content is a ZIP archive, and not an office document that can be read"
        raise NotContent(Reason.UNSUPPORTED_FORMAT, problem)
    # Not its creation, which is often that of a template many years older.
    saved = properties.findtext(".//{*}modified") or properties.findtext(".//{*}date") or ""
    title, is_cut = properties.findtext(".//{*}title", ""), CUT_SHEET in package.omissions
    return Draft(pieces, title, parse_time(saved), package.omissions, is_cut)
