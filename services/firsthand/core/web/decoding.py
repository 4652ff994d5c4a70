"""Turn a page's bytes into text, whatever the page claims about its encoding."""

import codecs
import re

from chardetng_py import EncodingDetector, detect
from resiliparse.parse.encoding import map_encoding_to_html5

from firsthand.core.language.languages import evident_language
from firsthand.core.language.text import one_line

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # Before UTF-16, whose mark is the start of this one.
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Browsers read these labels as larger character sets than Python's codecs of the same name.
_SUPERSETS = {
    "big5": "big5hkscs",
    "euc_kr": "cp949",
    "gbk": "gb18030",
    "iso8859-11": "cp874",
    "shift_jis": "cp932",
}
_WESTERN, _TURKISH = "cp1252", "cp1254"
_LATIN = frozenset(
    {_WESTERN, _TURKISH, "cp1250", "cp1257", "cp1258", "mac-roman"}
    | {f"iso8859-{part}" for part in (2, 3, 4, 10, 13, 14, 15, 16)}
)
_MULTIBYTE = frozenset({"big5hkscs", "cp932", "cp949", "euc_jp", "gb18030"})
# How many non-ASCII bytes the detector must see before it may overrule a declared encoding.
_BYTES_TO_OVERRULE = 32
_DECLARATION_WINDOW = 1 << 20
_SAMPLE_BYTES = 1 << 16

_HEADER_LABEL = re.compile(r"charset\s*=\s*[\"']?\s*([\w.:-]{1,40})", re.I | re.A)
_MARKUP_LABEL = re.compile(
    rb"<(?:meta\s[^<>]{0,300}?charset|\?xml\s[^<>]{0,100}?encoding)\s*=\s*[\"']?\s*([\w.:-]{1,40})",
    re.I,
)
_TAG = re.compile(rb"<[^<>]*>")
_NON_ASCII = re.compile(rb"[\x80-\xff]")
# Three letters or more. The gaps are Western quotes, dashes, bullets and the no-break space.
_WORD = re.compile(
    rb"[A-Za-z\x81-\x83\x86-\x8a\x8c-\x90\x9a\x9c-\x9f\xa1-\xaa\xaf-\xba\xbc-\xff]{3,}"
)
_ASCII_BYTES = bytes(range(128))
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")


def decode_page(body: bytes, content_type: str = "") -> str:
    """Decode `body` into text that can be encoded as UTF-8. Never raises.

    The bytes outrank the labels: a byte order mark comes first, then UTF-8 if the body reads as
    UTF-8, then the header's or the page's declaration unless the detector has good reason to
    disagree.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if body.startswith(mark):
            body = body[len(mark) :]
            if encoding != "utf-8":
                return body.decode(encoding, "replace")
            # A site's template can put a UTF-8 mark in front of text in a legacy encoding.
            content_type = "charset=utf-8"
            break
    if encoding := _unmarked_utf16(body, content_type):
        return body.decode(encoding, "replace")
    if body.isascii() and b"\x1b$" in body and detect(body[:_DECLARATION_WINDOW]) == "ISO-2022-JP":
        return body.decode("iso2022_jp_ext", "replace")
    try:
        return body.decode()
    except UnicodeDecodeError:
        declared = _declared_encodings(body, content_type)
    text = _damaged_utf8(body, declared="utf-8" in declared)
    return body.decode(_legacy_encoding(body, declared), "replace") if text is None else text


def _codec(label: str) -> str:
    """Python's name for what a browser means by `label`; empty if it means nothing."""
    if label.lower() in _SUPERSETS.values():
        return label.lower()
    name = map_encoding_to_html5(label, fallback_utf8=False) or ""
    return _SUPERSETS.get(name, name)


def _declared_encodings(body: bytes, content_type: str) -> list[str]:
    labels = _HEADER_LABEL.findall(content_type)[:1]
    labels += [label.decode() for label in _MARKUP_LABEL.findall(body, 0, _DECLARATION_WINDOW)[:3]]
    return [codec for label in labels if (codec := _codec(label))]


def _unmarked_utf16(body: bytes, content_type: str) -> str:
    """Recognise UTF-16 with no byte order mark: spaces and markup make every other byte zero."""
    head = body[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    needed = 1 if "utf-16" in content_type.lower() else max(4, len(head) // 8)
    if max(even, odd) < needed or min(even, odd) * 4 > max(even, odd):
        return ""
    return "utf-16-be" if even > odd else "utf-16-le"


def _damaged_utf8(body: bytes, *, declared: bool) -> str | None:
    """The text, if `body` is UTF-8 apart from a cut ending or a few stray bytes."""
    # The incremental decoder holds back a character that the end of the body cuts short.
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(body)
    intact = text.encode("utf-8", "ignore").decode()
    stray = len(text) - len(intact)
    multibyte = len(intact) - len(intact.encode("ascii", "ignore"))
    if multibyte > stray or (declared and multibyte == stray):
        return _ESCAPED_BYTES.sub(_repair, text)
    return None


def _repair(stray: re.Match[str]) -> str:
    """Replace invalid bytes: a lone one is usually a Windows character, and a run a broken one."""
    raw = stray[0].encode("utf-8", "surrogateescape")
    return raw.decode(_WESTERN, "replace") if len(raw) == 1 else "\ufffd"


def _legacy_encoding(body: bytes, declared: list[str]) -> str:
    first = _NON_ASCII.search(body)
    start = max(0, first.start() - 64) if first else 0
    # Lines of plain ASCII say nothing, and would crowd the evidence out of the sample.
    lines = body[start : start + _DECLARATION_WINDOW].split(b"\n")
    sample = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE_BYTES]
    # One invalid sequence makes the detector rule an encoding out, so the sample must not end in
    # the middle of a character.
    detector = EncodingDetector()
    detector.feed(sample, last=False)
    guess = _codec(detector.guess(tld=None, allow_utf8=False)) or _WESTERN
    for name in [guess] if guess in declared else declared:
        # Latin-1 is what servers and templates say by default, so it is weighed last.
        if name != _WESTERN and (name == guess or _is_credible(name, guess, sample)):
            return name
    if guess in _LATIN and _is_turkish(sample):
        return _TURKISH
    # Left to itself, the detector takes "£5" for Polish and a row of bullets for Russian.
    return guess if _foreign_letters(sample, guess) > (_WESTERN in declared) else _WESTERN


def _is_credible(label: str, guess: str, sample: bytes) -> bool:
    """Whether a declared encoding stands although the detector guessed another."""
    if label.startswith(("utf", "iso2022")):
        return False
    evidence = len(sample.translate(None, _ASCII_BYTES))
    errors = sample.decode(label, "replace")[:-1].count("\ufffd")
    if errors * 50 > evidence:
        return False
    # The detector confuses Latin code pages, and rejects a multibyte one for a broken character.
    damaged = errors > 0 and label in _MULTIBYTE and guess not in _MULTIBYTE
    return evidence < _BYTES_TO_OVERRULE or {label, guess} <= _LATIN or damaged


def _is_turkish(sample: bytes) -> bool:
    """Whether the text is Turkish, whose code page is too like the Western one for the detector."""
    text = _TAG.sub(b" ", sample).decode(_TURKISH, "ignore")
    return evident_language(one_line(text)) == "tr"


def _foreign_letters(sample: bytes, encoding: str) -> int:
    """How many different bytes inside words `encoding` reads otherwise than windows-1252.

    None count if they are rare: a Western page has a few in foreign names.
    """
    letters = b"".join(_WORD.findall(sample))
    counts = [
        letters.count(byte)
        for byte in (bytes([value]) for value in set(letters))
        if byte.decode(encoding, "replace") != byte.decode(_WESTERN, "replace")
    ]
    others = sample.translate(None, _ASCII_BYTES + b"\xa0")
    return len(counts) if sum(counts) * 20 >= len(others) else 0
