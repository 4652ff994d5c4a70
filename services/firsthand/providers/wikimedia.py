"""What Wikipedia and Wikidata share: Wikimedia counts a client's requests over all its sites."""

from weakref import WeakKeyDictionary

import httpx

from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.json_api import HttpRefusal
from firsthand.providers.search.pacing import Limits, Pace

CONTACT_ADVICE = "set FIRSTHAND_CONTACT to your e-mail address or URL, which Wikimedia asks for"
NO_CONTACT = f"Wikimedia allows 10 requests a minute without a contact; {CONTACT_ADVICE}"

# Wikimedia allows 3 requests at once, and 200 a minute to a client that gives a contact.
_WITH_CONTACT = Limits(rate=3, burst=10, in_flight=3)
_WITHOUT_CONTACT = Limits(in_flight=3, per_minute=10)
_paces: WeakKeyDictionary[httpx.AsyncClient, Pace] = WeakKeyDictionary()


def shared_pace(client: httpx.AsyncClient, contact: str) -> Pace:
    """The one queue for all that this client asks of Wikimedia."""
    return _paces.setdefault(client, Pace(_WITH_CONTACT if contact else _WITHOUT_CONTACT))


def explain_wikimedia(refusal: HttpRefusal) -> EngineError | None:
    if refusal.status == 429 or refusal.error.get("code") == "ratelimited":
        message = f"too many requests; wait, and {CONTACT_ADVICE}"
        return EngineError("RATE_LIMITED", message, "slow down")
    if refusal.status == 403:
        message = f"access was refused (HTTP 403); {CONTACT_ADVICE}"
        return EngineError("REFUSED", message, "pause if repeated")
    return None
