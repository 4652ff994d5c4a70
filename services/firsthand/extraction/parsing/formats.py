"""Tell the text formats apart, and from those that are not read, by content before type."""

import email
import re
from enum import Enum, auto
from pathlib import PurePosixPath

from firsthand.core.web.urls import path_of
from firsthand.extraction.parsing.document import NotContent, Reason


class Format(Enum):
    HTML = auto()
    MARKDOWN = auto()
    DELIMITED = auto()
    PLAIN = auto()


# Servers often send these as plain text or as bytes, so the end of the URL counts too.
_NAMES = {
    **dict.fromkeys(("text/markdown", "text/x-markdown", ".md", ".markdown"), Format.MARKDOWN),
    **dict.fromkeys(("text/csv", "application/csv", ".csv"), Format.DELIMITED),
    **dict.fromkeys(("text/tab-separated-values", ".tsv"), Format.DELIMITED),
}
_SIGNATURES = (
    (re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\0|MM\0\*", re.S), "an image"),
    (
        re.compile(rb"\xd0\xcf\x11\xe0|\{\\rtf"),
        "an office document in an old format, or with a password",
    ),
    (re.compile(rb"\x1f\x8b|\x28\xb5\x2f\xfd|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a"), "a compressed file"),
    (re.compile(rb"ID3[\2-\4]|OggS\0|\0...ftyp|\x1a\x45\xdf\xa3", re.S), "audio or video"),
    (re.compile(rb"%!PS"), "PostScript"),
)
_HEAD = 4096
_MHTML = re.compile(rb"(?:[\w-]+:.*\n(?:[ \t].*\n)*+)*?content-type: *multipart/related", re.I)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_PAGE_START = re.compile(
    r"\s*+(?:<\?xml[^>]*+>\s*+)?(?:<!--.*?-->\s*+)*+<(?:!doctype\s+html|html|head|body)\b",
    re.I | re.S,
)
_HTML_TAG = re.compile(
    r"<(?:!doctype|html|head|body|title|meta|script|style|main|div|table|p|h[1-6]|a|br|ul)[\s/>]",
    re.I,
)
_XML_START = re.compile(r"\s*<(?:\?xml|svg\b|rss\b|feed\b)")
_JSON_START = re.compile(r"\s*(?:\[\s*)?\{\s*\"[^\"]*\"\s*:")
_CODE_TYPE = re.compile(r"(?:text|application)/(?:css|(?:x-)?javascript|(?:[\w.-]+\+)?json)")


def refuse_binary(body: bytes) -> None:
    """Raise `NotContent` if `body` starts like a well-known format that is not text."""
    for signature, name in _SIGNATURES:
        if signature.match(body):
            raise _unsupported(name)


def saved_page(body: bytes) -> tuple[bytes, str] | None:
    """The HTML and its content type, if the body is a page saved as one file (MHTML)."""
    if not _MHTML.match(body[:_HEAD]):
        return None
    for part in email.message_from_bytes(body).walk():
        html = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(html, bytes):
            return html, str(part["Content-Type"])
    return None


def text_format(text: str, content_type: str, url: str) -> Format:
    """Raises `NotContent` for text that is in no format that can be read."""
    head = text[:_HEAD]
    media_type = content_type.partition(";")[0].strip().lower()
    if _PAGE_START.match(head):
        return Format.HTML
    if len(_CONTROL.findall(head)) > 4 + len(head) / 25:
        raise _unsupported("binary data")
    suffix = "" if "html" in media_type else PurePosixPath(path_of(url)).suffix.lower()
    if named := _NAMES.get(media_type) or _NAMES.get(suffix):
        return named
    if _JSON_START.match(head) or _CODE_TYPE.fullmatch(media_type):
        raise _unsupported("JSON, a script or a style sheet")
    if _XML_START.match(head) and "html" not in media_type and "<html" not in head:
        raise _unsupported("XML")
    has_tags = media_type != "text/plain" and (head.lstrip()[:1] == "<" or _HTML_TAG.search(text))
    return Format.HTML if has_tags else Format.PLAIN


def _unsupported(name: str) -> NotContent:
    readable = "HTML, PDF, .docx, .xlsx, .pptx, OpenDocument, Markdown, CSV and plain text"
    message = f"the content is {name}; only {readable} can be read"
    return NotContent(Reason.UNSUPPORTED_FORMAT, message)
