"""The warning that a locale's sources are from another country, as Germany's may be for de-AT.

Selection gives it, and so does the gateway, since reading a page can reveal its country.
"""

from collections.abc import Iterable, Sequence

from firsthand import v1
from firsthand.core.language.locales import Locale, country_name
from firsthand.runtime.calls import Call
from firsthand.runtime.messages import locale_from


def warn_of_substitutions(
    call: Call, locales: Iterable[Locale], sources: Sequence[v1.Source]
) -> None:
    """Warn of each locale with no source from its country, and half or more from other ones."""
    for locale in locales:
        countries = [s.country for s in sources if locale_from(s.counted_locale) == locale]
        known = [country for country in countries if country]
        if known and locale.country not in known and 2 * len(known) >= len(countries):
            # The stage and the words never vary, so that a call keeps one warning for a locale.
            problem = (
                f"No source for {locale} is known to be from {country_name(locale.country, 'en')}"
                ", so pages from other countries took its place."
            )
            call.warn("selection", "LOCALE_SUBSTITUTED", problem)
