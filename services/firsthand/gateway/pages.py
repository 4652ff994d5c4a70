"""What reading a page reveals: where it really is, who publishes it, and what it repeats."""

import re
import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from firsthand import v1
from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.method.allocation import Mix
from firsthand.core.method.diversity import counted_locale
from firsthand.core.web.urls import DomainFilter
from firsthand.runtime.identity import Identity
from firsthand.runtime.messages import locale_from

Fingerprint: TypeAlias = frozenset[int]

# Runs of five words, where a Chinese, Japanese or Thai character stands for a word.
_WORD = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff]|[^\W\u0e00-\u0e7f\u3040-\u9fff]+")
_PUNCTUATION = str.maketrans(dict.fromkeys(string.punctuation.replace("_", ""), " "))
_RUN = 5
_COMPARED_CHARS = 5000
# Shorter texts can agree by chance: an address, a notice, a one-line fact.
_MIN_RUNS = 20
_SHARED = 0.7


@dataclass(frozen=True)
class Rules:
    identity: Identity
    domains: DomainFilter
    mix: Mix
    cap: int
    alternates: int
    compares_pages: bool
    shares_alternates: bool
    # Whether a place that the cap would leave empty may go to a further page of a publisher.
    fills_places: bool
    # The pages of earlier rounds, and a publisher for each of their sources that the cap counts.
    earlier: Sequence["ReadPage"] = ()
    used_publishers: Sequence[str] = ()
    # Pages that the caller lists are all kept, however alike they are and whoever publishes them.
    is_capped: bool = True


@dataclass(frozen=True, eq=False)
class ReadPage:
    chosen_url: str
    source: v1.Source
    document: v1.Document
    url_key: str
    canonical_key: str
    own_publisher: str
    # The publishers that the page names as its original's or its other editions'.
    claimed_publishers: frozenset[str]
    # Whether it redirected to another publisher, or names another's page as its original.
    points_away: bool
    fingerprint: Fingerprint
    # Caches `repeats`, because the roster compares all pages again whenever one arrives.
    _repeats: dict[str, bool] = field(default_factory=dict)

    @classmethod
    def of(cls, chosen: v1.Source, document: v1.Document, rules: Rules) -> Self:
        source, identity = _as_read(chosen, document, rules), rules.identity
        canonical = (document.canonical_url if rules.compares_pages else "") or source.url
        links = (canonical, *document.hreflang_urls) if rules.compares_pages else ()
        return cls(
            chosen.url,
            source,
            document,
            identity.url_key(source.url),
            identity.url_key(canonical),
            source.publisher,
            frozenset(map(identity.publisher, links)),
            {chosen.publisher, identity.publisher(canonical)} != {source.publisher},
            fingerprint(document.text if rules.compares_pages else ""),
        )

    def among(self, others: Iterable[Self]) -> Self:
        """This page, given another page's publisher if each names the other's site as its own.

        A link from one side alone does not join them, since anyone can link to anyone.
        """
        for other in others:
            names_them = other.own_publisher in self.claimed_publishers
            if names_them and self.source.publisher in other.claimed_publishers:
                joined = copy_of(self.source)
                joined.publisher = other.source.publisher
                return replace(self, source=joined)
        return self

    def repeats(self, other: Self) -> bool:
        """Whether it is the other page, says that it copies it, or has nearly the same text."""
        if other.chosen_url not in self._repeats:
            is_same = other.url_key in (self.url_key, self.canonical_key)
            is_copy = is_same or are_copies(self.fingerprint, other.fingerprint)
            self._repeats[other.chosen_url] = is_copy
        return self._repeats[other.chosen_url]


def copy_of(source: v1.Source) -> v1.Source:
    copy = v1.Source()
    copy.CopyFrom(source)
    return copy


def _as_read(chosen: v1.Source, document: v1.Document, rules: Rules) -> v1.Source:
    source = copy_of(chosen)
    source.read = True
    source.url = document.url or chosen.url
    source.title = one_line(document.title, TITLE_CHARS) or chosen.title
    source.language = document.language or chosen.language
    source.site_name = document.site_name
    if document.HasField("publish_time"):
        source.publish_time.CopyFrom(document.publish_time)
    # The hint and the reason were about the chosen publisher; a redirect may lead elsewhere.
    stayed = rules.identity.publisher(source.url) == chosen.publisher
    if not stayed:
        source.reason = f"{chosen.reason} (said of {chosen.publisher}, which redirects here)"
    hint = chosen.country if stayed and chosen.country_signal == v1.COUNTRY_SIGNAL_HINT else ""
    rules.identity.describe(source, hint=hint, stated=document.country)
    source.ClearField("counted_locale")
    if locale := counted_locale(locale_from(chosen.keyword.locale), source.language, rules.mix):
        source.counted_locale.country, source.counted_locale.language = locale
    return source


def fingerprint(text: str) -> Fingerprint:
    start = text[:_COMPARED_CHARS].casefold()
    words = start.translate(_PUNCTUATION).split() if start.isascii() else _WORD.findall(start)
    return frozenset(map(hash, zip(*(words[skip:] for skip in range(_RUN)), strict=False)))


def are_copies(first: Fingerprint, second: Fingerprint) -> bool:
    """Whether most of the shorter text is in the longer, and is more than a quotation there."""
    shorter, longer = sorted((len(first), len(second)))
    return shorter >= _MIN_RUNS and len(first & second) >= max(_SHARED * shorter, longer / 3)
