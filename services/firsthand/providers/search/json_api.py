"""A provider's JSON API: one exchange with it, and every way in which that can fail."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import httpx
from pydantic import SecretStr

from firsthand.providers.credentials import Credentials
from firsthand.providers.http import retry_after, send, why_unreachable
from firsthand.providers.search.failures import EngineError, Remedy

# What reading JSON of an unexpected shape raises.
MISSHAPEN = (AttributeError, LookupError, TypeError)
_MAX_REPLY_BYTES = 4_000_000
_MAX_WAIT_SECONDS = 3600
_QUOTED_CHARS = 120


@dataclass(frozen=True)
class Request:
    """A GET with these parameters, or a POST if there is a JSON body."""

    parameters: Mapping[str, str | int] = field(default_factory=dict)
    body: Mapping[str, object] | None = None
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    # Fills `{language}` in the address.
    language: str = ""
    # Follows the address.
    path: str = ""


@dataclass(frozen=True)
class HttpRefusal:
    """A reply that is not a success."""

    status: int
    headers: Mapping[str, str]
    # The reply's error object, and its text with our secrets taken out.
    error: Mapping[str, Any]
    text: str


class JsonApi:
    def __init__(
        self,
        client: httpx.AsyncClient,
        variable: str,
        url: str,
        path: str,
        key: SecretStr | None = None,
        explain: Callable[[HttpRefusal], EngineError | None] = lambda _: None,
    ) -> None:
        """`url` may or may not include `path`. `explain` interprets this provider's refusals.

        `variable` starts the names of its environment variables, as in `FIRSTHAND_BRAVE_`.
        """
        parts = urlsplit(url)
        self._client, self._explain = client, explain
        self.key = key.get_secret_value() if key else ""
        self._variable = variable
        self._parameters = dict(parse_qsl(parts.query))
        self._credentials = Credentials(url, self.key)
        self._headers = {"Accept": "application/json"} | self._credentials.login
        self.address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        self.address += _joined(parts.path.rstrip("/"), path)
        # The URL's parameters can change the results, so they are part of the identity. They are
        # hashed, because one may be a token.
        digest = hashlib.sha256(parts.query.encode()).hexdigest()[:8]
        self.identity = f"{self.address} {digest}" if parts.query else self.address

    async def call(
        self, request: Request, on_headers: Callable[[Mapping[str, str]], None] = lambda _: None
    ) -> Any:
        """The reply's JSON. Raises EngineError."""
        response = await self._send(request)
        on_headers(response.headers)
        try:
            body = json.loads(response.content)
        except (ValueError, RecursionError):
            body = None
        if not response.is_success or _holds_error(body):
            error = _error_in(body)
            refusal = HttpRefusal(
                response.status_code, response.headers, error, self._text_of(error)
            )
            failure = self._explain(refusal) or self._usual_failure(refusal)
            failure.wait = min(
                max(failure.wait, retry_after(response.headers) or 0), _MAX_WAIT_SECONDS
            )
            raise failure
        if body is None:
            raise self.bad_reply()
        return body

    def bad_reply(self) -> EngineError:
        message = f"the reply is not the API's JSON; check {self._variable}URL"
        return EngineError("BAD_REPLY", message, "retry")

    def quoted(self, text: str) -> str:
        return self._credentials.quoted(text, _QUOTED_CHARS)

    async def _send(self, request: Request) -> httpx.Response:
        try:
            built = self._client.build_request(
                "GET" if request.body is None else "POST",
                self.address.replace("{language}", request.language) + request.path,
                params={**self._parameters, **request.parameters},
                json=request.body,
                headers={**self._headers, **request.headers},
            )
            return await send(self._client, built, _MAX_REPLY_BYTES)
        except httpx.DecodingError as error:
            message = f"{self.quoted(str(error))}; check {self._variable}URL"
            raise EngineError("BAD_REPLY", message, "skip") from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            cause = why_unreachable(error)
            message = f"no reply from {self.address} ({cause}); check the network and "
            raise EngineError("UNREACHABLE", f"{message}{self._variable}URL", "retry") from None

    def _text_of(self, error: Mapping[str, Any]) -> str:
        texts = (error.get(name) for name in ("message", "detail", "info", "error", "code"))
        return self.quoted(next((text for text in texts if text and isinstance(text, str)), ""))

    def _usual_failure(self, refusal: HttpRefusal) -> EngineError:
        status, variable = refusal.status, self._variable
        said = f"HTTP {status}" + (f": {refusal.text}" if refusal.text else "")
        if status in (401, 403):
            # The provider's message is not passed on, because it often quotes part of the key.
            check = f"{variable}API_KEY" if self.key else f"the credentials in {variable}URL"
            return EngineError(
                "REFUSED", f"access was refused (HTTP {status}); check {check}", remedy_for(status)
            )
        if status == 402:
            return out_of_credit(f"{variable}API_KEY")
        if status == 429:
            message = f"too many requests (HTTP 429); lower {variable}RATE"
            return EngineError("RATE_LIMITED", message, "slow down")
        if status in (404, 405) or 300 <= status < 400:
            message = f"{self.address} is not the API (HTTP {status}); check {variable}URL"
            return EngineError("WRONG_ADDRESS", message, "pause")
        if 400 <= status < 500 and status != 408:
            return EngineError("REJECTED", f"the request was rejected ({said})", "skip")
        return EngineError("SERVER_ERROR", f"it is failing ({said}); try again later", "retry")


def remedy_for(status: int) -> Remedy:
    """What to do about a refusal of access."""
    return "pause if repeated" if status == 403 else "pause"


def out_of_credit(variable: str) -> EngineError:
    message = f"the quota of the key in {variable} is spent; add credit or change the plan"
    return EngineError("QUOTA_SPENT", message, "pause")


def seconds(value: object) -> float:
    """The number of seconds in a provider's value; 0 if it is not a number."""
    try:
        number = float(str(value))
    except ValueError:
        return 0
    return max(number, 0) if math.isfinite(number) else 0


def _joined(base: str, path: str) -> str:
    starts = [path[: slash.start()] for slash in re.finditer("/|$", path)]
    return base.removesuffix(max(filter(base.endswith, starts), key=len)) + path


def _holds_error(body: object) -> bool:
    """Whether the body is an error. MediaWiki and some proxies send errors with status 200."""
    return isinstance(body, dict) and bool(body.get("error"))


def _error_in(body: object) -> Mapping[str, Any]:
    if not isinstance(body, dict):
        return {}
    nested = (body.get(name) for name in ("error", "detail"))
    return next((error for error in nested if isinstance(error, dict)), body)
