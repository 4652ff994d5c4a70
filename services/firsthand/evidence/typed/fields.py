"""A schema's fields as words, and the values that are put forward for them."""

import math
from contextlib import suppress

from firsthand.core.language.locales import country_code, country_name
from firsthand.core.language.places import named_countries
from firsthand.core.language.text import fold, one_line, split_camel_case, words
from firsthand.core.schemas import Path, Scalar, Shape, steps_of
from firsthand.evidence.cues import cue

VALUE_CHARS = 1000
_COUNTRY_WORDS = frozenset(
    map(fold, "country land market ülke pays país paese страна دولة".split())
)
_CURRENCY_WORDS = frozenset(map(fold, "currency währung birimi devise moneda валюта عملة".split()))
_CODE_WORDS = frozenset(("code", "iso", "name"))


def in_words(name: str) -> str:
    """A field's or an option's name as it is said: "price_eur" and "priceEUR" are "price eur"."""
    return " ".join(words(split_camel_case(name))).lower()


def label_of(shape: Shape) -> str:
    return in_words(shape.name)


def is_country(shape: Shape) -> bool:
    named = set(words(fold(label_of(shape)))) - _CODE_WORDS
    return bool(shape.validator and named) and named <= _COUNTRY_WORDS


def is_currency(shape: Shape) -> bool:
    return bool(shape.validator) and not _CURRENCY_WORDS.isdisjoint(words(fold(label_of(shape))))


def is_price(shape: Shape, language: str) -> bool:
    label = fold(label_of(shape))
    is_named = label == "amount" or any(
        cue("price", code).search(label) for code in (language, "en")
    )
    return is_named and not is_currency(shape)


def country_field(row: Shape) -> str | None:
    """The name of the property that says which country a list's object is for, if one does."""
    return next((name for name, part in row.properties.items() if is_country(part)), None)


def has_rows_by_country(shape: Shape) -> bool:
    if shape.items:
        return bool(country_field(shape.items)) or has_rows_by_country(shape.items)
    return any(map(has_rows_by_country, shape.properties.values()))


def country_meant(value: Scalar, language: str) -> str:
    """The ISO code of the country that a value names or is the code of; "" if it is none."""
    text = str(value)
    named = (place.country for place in named_countries(text.title(), language))
    return country_code(text) or next(named, "")


def country_value(shape: Shape, country: str, language: str) -> Scalar | None:
    """The country as the field wants it: as one of its options, as a code, or by name."""
    if shape.options:
        return next((o for o in shape.options if country_meant(o, language) == country), None)
    wants_code = not {"code", "iso"}.isdisjoint(
        words(f"{label_of(shape)} {shape.description.lower()}")
    )
    forms = (country_name(country, language), country)
    return next(filter(shape.accepts, reversed(forms) if wants_code else forms), None)


def locate(shape: Shape, json_pointer: str) -> tuple[Path, Shape] | None:
    """The single value that a pointer leads to, if it leads to one."""
    path: list[str | int] = []
    for step in steps_of(json_pointer if json_pointer[:1] in ("", "/") else f"/{json_pointer}"):
        if shape.items and step.isdecimal() and len(step) < 4:
            shape, path = shape.items, [*path, int(step)]
        elif step in shape.properties:
            shape, path = shape.properties[step], [*path, step]
        elif step or path or not shape.validator:
            return None
    return (tuple(path), shape) if shape.validator else None


def shape_at(shape: Shape, path: Path) -> Shape:
    for step in path:
        shape = shape.items or shape.properties[str(step)]
    return shape


def fitted(shape: Shape, value: Scalar) -> Scalar | None:
    """The value in the field's type, even if a model put a number in quotes; else None."""
    forms: list[Scalar] = []
    if isinstance(value, str):
        text = one_line(value)
        if (not words(text) and len(text) != 1) or len(text) > VALUE_CHARS:
            return None
        forms += [option for option in shape.options if fold(str(option)) == fold(text)]
        forms += [text, *({"true": [True], "false": [False]}.get(text.lower(), []))]
        with suppress(ValueError):
            forms.append(float(text))
    else:
        forms += [value] if isinstance(value, bool) else [value, str(value)]
    whole = (int(f) if isinstance(f, float) and f.is_integer() else f for f in forms)
    usable = (f for f in whole if isinstance(f, str) or (abs(f) < 2**63 and math.isfinite(f)))
    return next(filter(shape.accepts, usable), None)
