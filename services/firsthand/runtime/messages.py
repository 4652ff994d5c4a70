"""Conversions between the generated messages and the values that `core` works with."""

from collections.abc import Iterable

from firsthand import v1
from firsthand.core.language.locales import Locale, make_locale
from firsthand.core.method.allocation import Mix
from firsthand.core.recency import Recency
from firsthand.core.web.blocks import Block, Kind
from firsthand.core.web.urls import DomainFilter

KIND_NAMES = {
    v1.SOURCE_KIND_FIRST_PARTY: "first-party",
    v1.SOURCE_KIND_THIRD_PARTY: "third-party",
    v1.SOURCE_KIND_AGGREGATOR: "aggregator",
}
_KINDS = {v1.BlockKind.Value(f"BLOCK_KIND_{kind.name}"): kind for kind in Kind}
_BLOCK_KINDS = {kind: number for number, kind in _KINDS.items()}


def locale_from(message: v1.Locale) -> Locale | None:
    """The locale, or None if the message is empty."""
    if message.country or message.language:
        return make_locale(message.country, message.language)
    return None


def to_locale(locale: Locale | None) -> v1.Locale | None:
    return v1.Locale(country=locale.country, language=locale.language) if locale else None


def mix_from(entries: Iterable[v1.WeightedLocale | v1.Allocation]) -> Mix:
    """The mix, in which a repeated locale's weights are added."""
    mix: dict[Locale, int] = {}
    for entry in entries:
        locale = make_locale(entry.locale.country, entry.locale.language)
        mix[locale] = min(mix.get(locale, 0) + (entry.weight or 1), 2**31 - 1)
    return mix


def to_mix(mix: Mix) -> list[v1.WeightedLocale]:
    return [v1.WeightedLocale(locale=to_locale(key), weight=weight) for key, weight in mix.items()]


def to_allocations(mix: Mix, counts: Mix) -> list[v1.Allocation]:
    return [
        v1.Allocation(locale=to_locale(locale), weight=mix[locale], count=count)
        for locale, count in counts.items()
    ]


def recency_from(value: v1.Recency.ValueType) -> Recency:
    return Recency[v1.Recency.Name(value or v1.RECENCY_ANY).removeprefix("RECENCY_")]


def to_recency(recency: Recency) -> v1.Recency.ValueType:
    return v1.Recency.Value(f"RECENCY_{recency.name}")


def blocks_from(messages: Iterable[v1.Block]) -> list[Block]:
    return [
        Block(
            _KINDS.get(block.kind, Kind.PARAGRAPH), block.first_line, block.line_count, block.level
        )
        for block in messages
    ]


def to_blocks(blocks: Iterable[Block]) -> list[v1.Block]:
    return [
        v1.Block(
            kind=_BLOCK_KINDS[block.kind],
            first_line=block.first_line,
            line_count=block.line_count,
            level=block.level,
        )
        for block in blocks
    ]


def filter_from(constraints: v1.Constraints) -> DomainFilter:
    return DomainFilter.parse(constraints.include_domains, constraints.exclude_domains)


def to_source_document(source: v1.Source, content: v1.Source | v1.Document) -> v1.SourceDocument:
    """The source with the text and the blocks of `content`."""
    return v1.SourceDocument(
        source_number=source.number,
        keyword=source.keyword,
        publisher=source.publisher,
        kind=source.kind,
        country=source.country,
        document=v1.Document(
            url=source.url,
            title=source.title,
            site_name=source.site_name,
            language=content.language,
            publish_time=source.publish_time if source.HasField("publish_time") else None,
            text=content.text,
            blocks=content.blocks,
            truncated=isinstance(content, v1.Document) and content.truncated,
        ),
    )
