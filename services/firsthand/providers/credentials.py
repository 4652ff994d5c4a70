"""The secrets in a provider's settings: how a login is sent, and how none is ever shown."""

import base64
import re
from urllib.parse import quote, unquote, unquote_plus, urlsplit

from firsthand.core.language.text import one_line

_PIECE_CHARS = 8
_SEARCHED_CHARS = 1000


class Credentials:
    """A key, and what the provider's URL holds: a login, and parameters that may be tokens."""

    def __init__(self, url: str, key: str) -> None:
        parts = urlsplit(url)
        # The login goes in a header, because libraries put URLs in their logs and errors.
        self.login: dict[str, str] = {}
        secrets = [key, *(unquote_plus(pair.split("=", 1)[-1]) for pair in parts.query.split("&"))]
        if parts.username or parts.password:
            user, password = unquote(parts.username or ""), unquote(parts.password or "")
            token = base64.b64encode(f"{user}:{password}".encode()).decode()
            self.login = {"Authorization": f"Basic {token}"}
            secrets += [password or user, token]
        self._revealing = _words_that_reveal(secrets)

    def quoted(self, text: str, limit: int) -> str:
        """A provider's error message, shortened and with our secrets removed."""
        return one_line(self._revealing.sub("[hidden]", one_line(text[:_SEARCHED_CHARS])), limit)


def _words_that_reveal(secrets: list[str]) -> re.Pattern[str]:
    """Matches each word that holds a secret or a piece of one: a provider may echo it cut."""
    pieces = {
        re.escape(form[start : start + _PIECE_CHARS])
        for secret in filter(None, secrets)
        for form in (secret, quote(secret, safe=""))
        for start in range(max(len(form) - _PIECE_CHARS, 0) + 1)
    }
    return re.compile(rf"(?<!\S)\S*?(?:{'|'.join(sorted(pieces)) or '(?!)'})\S*")
