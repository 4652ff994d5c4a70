"""Short ways to write messages."""

from firsthand import v1
from firsthand.client.requests import research_request
from tests.kit.texts import QUERY


def locale(tag):
    language, _, country = tag.partition("-")
    return v1.Locale(language=language, country=country)


def tag(message):
    return f"{message.language}-{message.country}"


def mix(**weights):
    """As in `mix(tr_TR=2, de_DE=1)`."""
    return [
        v1.WeightedLocale(locale=locale(name.replace("_", "-")), weight=weight)
        for name, weight in weights.items()
    ]


def codes(response):
    return {warning.code for warning in response.warnings}


def research(stubs, query=QUERY, timeout=None, **options):
    return stubs.gateway.Research(research_request(query, **options), timeout=timeout)
