"""How each selection method tells URLs and publishers apart, and finds a source's country."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from firsthand import v1
from firsthand.core.method.countries import Clues, Country, Signal, infer_country, paper_country
from firsthand.core.web.publishers import Publishers, paper_publisher, parse_aliases
from firsthand.core.web.urls import url_key
from firsthand.runtime.errors import invalid
from firsthand.runtime.settings import Settings
from firsthand.runtime.textfiles import read_text

_SIGNALS = {signal: v1.CountrySignal.Value(f"COUNTRY_SIGNAL_{signal.name}") for signal in Signal}


@dataclass(frozen=True)
class Identity:
    url_key: Callable[[str], str]
    publisher: Callable[[str], str]
    country: Callable[[Clues], Country]

    def describe(self, source: v1.Source, *, hint: str = "", stated: str = "") -> None:
        """Set the source's publisher and country, from its URL and language and these clues."""
        country = self.country(Clues(source.url, source.language, hint, stated))
        source.publisher = self.publisher(source.url)
        source.country = country.code
        source.country_signal = _SIGNALS[country.signal]


Identities: TypeAlias = Mapping[v1.SelectionMethod.ValueType, Identity]


def load_identities(settings: Settings) -> Identities:
    path = settings.publisher_aliases
    try:
        publishers = Publishers(parse_aliases(read_text(path)) if path else ())
    except ValueError as error:
        raise invalid(str(path), error) from None
    ours = Identity(url_key, publishers.of, infer_country)
    return {
        v1.SELECTION_METHOD_UNSPECIFIED: ours,
        v1.SELECTION_METHOD_OPTIMAL: ours,
        v1.SELECTION_METHOD_PAPER: Identity(str, paper_publisher, paper_country),
    }
