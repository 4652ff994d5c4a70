"""Put Arabic and Hebrew, which a PDF draws from the left, back in the order of reading."""

import re

_LETTERS = "\u0590-\u05ff\u0621-\u065f\u066e-\u06ef\u06fa-\u08ff\ufb1d-\ufdcf\ufdf0-\ufefc"
RIGHT_TO_LEFT = re.compile(f"[{_LETTERS}]")
_ARABIC = re.compile("[\u0621-\u064a\ufe70-\ufefc]")
_OTHER_LETTER = rf"[^\W\d_{_LETTERS}]"
_LEFT_TO_RIGHT = re.compile(_OTHER_LETTER)
_PHRASE = re.compile(rf"[{_LETTERS}](?:(?:(?!{_OTHER_LETTER}).)*[{_LETTERS}])?")
_BRACKET = re.compile(r"[()\[\]]")
# A browser gives a bracket no width beyond its ink, which looks like a space.
_SPACE_IN_BRACKETS = re.compile(r"(?<=[(\[]) | (?=[)\]،])")
_MIRRORED = str.maketrans("()[]", ")(][")


def _units(joiners: str) -> re.Pattern[str]:
    """What keeps its own order in a right-to-left line: raised text, a foreign name, a number."""
    foreign = rf"\d*{_OTHER_LETTER}(?:[^{_LETTERS}\ufdd0-\ufdd4]*(?:{_OTHER_LETTER}|\d))?"
    return re.compile(rf"[\ufdd1-\ufdd3][^\ufdd4]*\ufdd4|{foreign}|\d+(?:[{joiners}]\d+)*%?|.")


# A hyphen holds "10-12" together in Hebrew. In Arabic each number is placed on its own.
_ARABIC_UNITS, _HEBREW_UNITS = _units(".,:/٫٬"), _units(".,:/-")


def is_right_to_left(text: str) -> bool:
    count = len(RIGHT_TO_LEFT.findall(text))
    return count > 0 and count >= len(_LEFT_TO_RIGHT.findall(text))


def in_reading_order(drawn: str) -> str:
    if drawn.isascii() or not RIGHT_TO_LEFT.search(drawn):
        return drawn
    if is_right_to_left(drawn):
        return _turned(drawn)
    return _PHRASE.sub(lambda phrase: _turned(phrase[0]), drawn)


def _turned(drawn: str) -> str:
    units = _ARABIC_UNITS if _ARABIC.search(drawn) else _HEBREW_UNITS
    parts = units.findall(drawn)[::-1]
    # Some programs store a bracket as it looks, and others as it is meant.
    first = next((part for part in parts if _BRACKET.fullmatch(part)), "(")
    if first in ")]":
        parts = [part.translate(_MIRRORED) if len(part) == 1 else part for part in parts]
    return _SPACE_IN_BRACKETS.sub("", "".join(parts))
