"""Every setting, with its default. Each docstring here is its line in docs/configuration.md."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args
from urllib.parse import urlsplit

import platformdirs
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from firsthand.core.language.locales import parse_locale

ModelStage = Literal[
    "language", "brief", "keywords", "recency", "ranking", "summary", "answer", "verification"
]
# The judge labels sources in an evaluation. It is no stage, and is never the default model.
ModelRole = Literal[ModelStage, "judge"]
MODEL_STAGES: tuple[ModelStage, ...] = get_args(ModelStage)
# The settings outside a `[providers.NAME]` table that put a provider in the default order.
_ENABLING = {
    "searxng": "searxng_url",
    "brave": "brave_api_key",
    "serper": "serper_api_key",
    "tavily": "tavily_api_key",
}


def _split(value: object) -> object:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _check_url(url: str) -> str:
    parts = urlsplit(url)
    if url and not (parts.scheme in ("http", "https") and parts.hostname and parts.port != 0):
        raise ValueError("must be a URL that starts with http:// or https://")
    return url.rstrip("/")


def _check_address(address: str) -> str:
    host, _, port = address.rpartition(":")
    if address and not (host and "/" not in host and port.isdecimal() and int(port) < 65536):
        raise ValueError("must be host:port, such as 127.0.0.1:50051")
    return address


def _check_cache(cache: str) -> str:
    if cache.lower() in ("memory", "off"):
        return cache.lower()
    if not cache.startswith(("redis://", "rediss://", "unix://")):
        raise ValueError("must be memory, off or a Redis URL")
    return cache


def check_key(key: SecretStr) -> SecretStr:
    """The key as a header can carry it: without the line end of the file that it came from."""
    text = key.get_secret_value().strip()
    if not (text.isascii() and text.isprintable()):
        raise ValueError("a key must be printable ASCII")
    return SecretStr(text)


def _check_exists(path: Path) -> Path:
    if not path.expanduser().exists():
        raise ValueError(f"{path} does not exist")
    return path.expanduser()


def _check_folder(path: object) -> object:
    # An empty path would be the current folder, whose files nobody meant to offer.
    if isinstance(path, str) and not path.strip():
        return None
    if isinstance(path, str | Path) and Path(path).expanduser().is_file():
        raise ValueError(f"{path} is a file; name the folder that holds it")
    return path


_T = TypeVar("_T")
_List = Annotated[tuple[_T, ...], BeforeValidator(_split)]
_Url = Annotated[str, AfterValidator(_check_url)]
_Address = Annotated[str, AfterValidator(_check_address)]
_Key = Annotated[SecretStr, AfterValidator(check_key)]
_File = Annotated[Path, AfterValidator(_check_exists)]
_Name = Annotated[str, AfterValidator(lambda name: name.lower().replace("-", "_"))]
_Folder = Annotated[_File | None, BeforeValidator(_check_folder)]
_Count = Annotated[int, Field(ge=1)]
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_Price = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_Context = Annotated[int, Field(ge=1024)]
_STRICT = ConfigDict(
    extra="forbid",
    frozen=True,
    hide_input_in_errors=True,
    str_strip_whitespace=True,
    use_attribute_docstrings=True,
)


class ModelSettings(BaseModel):
    """One stage's model. What is left out comes from the `llm_` setting of the same name."""

    model_config = _STRICT

    base_url: _Url = ""
    model: str = ""
    api_key: _Key | None = None
    context_tokens: _Context = 16384
    concurrency: _Count | None = None
    input_price: _Price | None = None
    output_price: _Price | None = None


class EngineSettings(BaseModel):
    """A search provider's `[providers.NAME]` table. A provider may extend it with its own."""

    model_config = _STRICT

    url: str = ""
    api_key: SecretStr | None = None
    rate: _Positive | None = None

    # These are validators and not annotations, so that they still hold where a field is overridden.
    @field_validator("url")
    @classmethod
    def _is_url(cls, url: str) -> str:
        return _check_url(url)

    @field_validator("api_key")
    @classmethod
    def _is_key(cls, key: SecretStr | None) -> SecretStr | None:
        return check_key(key) if key else key


class Settings(BaseModel):
    model_config = _STRICT

    search: _List[_Name] = ()
    """Providers in fallback order. Default: the archive and files, else those that are set up."""
    providers: Annotated[dict[_Name, dict[str, Any]], Field(repr=False)] = {}
    """A provider's own settings, as a `[providers.NAME]` table."""
    archive: _File | None = None
    """A WARC or WACZ file, or a folder of them, searched and read instead of the web."""
    files: _Folder = None
    """A folder of documents, searched and read with the archive, or like one."""
    searxng_url: _Url = ""
    """Your SearXNG instance."""
    searxng_rate: _Positive | None = None
    """Requests a second to SearXNG, for each process. Default: the provider's own."""
    brave_url: _Url = "https://api.search.brave.com"
    """Brave's address."""
    brave_api_key: _Key | None = None
    """Brave's key."""
    brave_rate: _Positive | None = None
    """Requests a second to Brave."""
    serper_url: _Url = "https://google.serper.dev"
    """Serper's address."""
    serper_api_key: _Key | None = None
    """Serper's key."""
    serper_rate: _Positive | None = None
    """Requests a second to Serper."""
    tavily_url: _Url = "https://api.tavily.com"
    """Tavily's address."""
    tavily_api_key: _Key | None = None
    """Tavily's key. Listed in `search` without one, Tavily is used in its keyless mode."""
    tavily_rate: _Positive | None = None
    """Requests a second to Tavily."""
    wikipedia_url: _Url = "https://{language}.wikipedia.org"
    """Wikipedia's address; `{language}` stands for the keyword's."""
    wikipedia_rate: _Positive | None = None
    """Requests a second to Wikipedia."""
    ddgs_rate: _Positive | None = None
    """Searches a second through ddgs."""
    wikidata_url: _Url | None = None
    """Wikidata's address, for names and official sites. Empty turns it off even when keyless."""
    contact: str = ""
    """Your e-mail address or URL, sent in the User-Agent. Wikimedia asks for one."""

    llm_base_url: _Url = ""
    """An OpenAI-compatible server, such as `http://localhost:11434/v1`."""
    llm_model: str = ""
    """The model for every stage that has none of its own."""
    llm_api_key: _Key | None = None
    """That server's key. It is sent to no other server."""
    llm_context_tokens: _Context = 16384
    """The model's context; prompts are made to fit. Default for Ollama's port: 4096."""
    llm_concurrency: _Count | None = None
    """Calls at once to that server. Default: 1 for Ollama's port, else 512."""
    llm_input_price: _Price | None = None
    """US dollars for a million prompt tokens, if the server reports no cost."""
    llm_output_price: _Price | None = None
    """US dollars for a million reply tokens."""
    models: dict[ModelRole, ModelSettings] = {}
    """A stage's own model, or an evaluation's judge, as a `[models.NAME]` table."""

    default_locale: Annotated[str, AfterValidator(lambda tag: str(parse_locale(tag)))] = "en-US"
    """Where to search when planning is down and the request names no locale."""
    publisher_aliases: _File | None = None
    """A file of further domains that are one publisher."""
    fetch_proxy: _Url = ""
    """An egress proxy for all page traffic, the browser's too."""
    fetch_allow: _List[_Address] = ()
    """`host:port` entries exempt from the private-address guard."""
    fetch_per_host: _Count = 6
    """Requests at once to one host."""
    obey_robots: bool = True
    """Whether robots.txt is obeyed."""
    browser: str = ""
    """The path of Chromium, or `off`. Default: one on `PATH`, else Playwright's."""
    renders: _Count = 3
    """Pages in the browser at once."""
    parse_workers: _Count = 2
    """Processes that parse pages."""

    request_timeout: _Positive = 180
    """Seconds for a call that has no deadline of its own."""
    search_timeout: _Positive = 10
    """Seconds for one search."""
    source_timeout: _Positive = 45
    """Seconds to read one source."""
    step_timeout: _Positive = 15
    """Seconds for one fetch, render or parse, and that a model may go without writing."""
    straggler_timeout: _Positive = 2
    """Seconds after which a search or page is a straggler, if most others are done."""
    alternates: Annotated[int, Field(ge=0, le=4)] = 4
    """Other pages to try when a source cannot be read."""

    cache: Annotated[str, AfterValidator(_check_cache), Field(repr=False)] = "memory"
    """`memory`, `off` or a Redis URL."""
    cache_megabytes: _Count = 32
    """The size of the memory cache."""
    home: Annotated[Path, AfterValidator(Path.expanduser)] = Field(
        default_factory=lambda: platformdirs.user_cache_path("firsthand")
    )
    """Where indexes live. Default: the platform's cache folder."""

    listen: _Address = "127.0.0.1:50051"
    """Where `serve` listens."""
    http_listen: _Address = ""
    """Where a gateway also serves [HTTP](http.md). Default: nowhere."""
    planning_address: str = ""
    """The gateway's gRPC target for planning. Default: its own process, under `serve all`."""
    keywords_address: str = ""
    """The same for keywords."""
    selection_address: str = ""
    """The same for selection."""
    extraction_address: str = ""
    """The same for extraction."""
    summary_address: str = ""
    """The same for summary."""
    max_research: _Count = 64
    """Questions that a gateway takes at once; more get `RESOURCE_EXHAUSTED`."""
    max_calls: _Count = 4096
    """Calls that each other service takes at once."""
    shutdown_timeout: _Positive = 60
    """Seconds for calls in flight to finish after SIGTERM."""

    api_keys: _List[_Key] = ()
    """If set, calls need `authorization: Bearer <key>`."""
    api_key: _Key | None = None
    """The key that this process sends when it calls a service. Default: the first of `api_keys`."""
    tls_cert: _File | None = None
    """A PEM certificate chain: a server listens with TLS, and a caller presents it."""
    tls_key: _File | None = None
    """Its private key."""
    tls_client_ca: _File | None = None
    """A server requires client certificates signed by this authority."""
    tls_ca: _File | None = None
    """Calls to services use TLS, and trust this authority."""
    allow_unauthenticated: bool = False
    """Listen beyond loopback with neither keys nor client certificates."""

    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(_lower)] = (
        "info"
    )
    """`debug`, `info`, `warning` or `error`."""
    log_queries: bool = False
    """Put each query's text in its log line."""
    metrics_listen: _Address = ""
    """Where to serve Prometheus metrics. Default: nowhere."""
    otlp_endpoint: _Url = ""
    """An OTLP/gRPC collector for traces. Needs the `otel` extra."""

    @property
    def search_order(self) -> tuple[str, ...]:
        """The search providers that may see a query, in fallback order."""
        if self.search or self.archive or self.files:
            return tuple(dict.fromkeys(self.search)) or ("archive",)
        enabled = (name for name, setting in _ENABLING.items() if getattr(self, setting))
        return tuple(dict.fromkeys((*self.providers, *enabled)))

    def table_for(self, provider: str) -> dict[str, Any]:
        """The provider's table, filled in from settings such as `brave_api_key`."""
        flat = {
            key: getattr(self, f"{provider}_{key}", None) for key in EngineSettings.model_fields
        }
        own = flat if self._has_flat_settings(provider) else {}
        return {k: v for k, v in own.items() if v} | self.providers.get(provider, {})

    def variable_for(self, provider: str) -> str:
        """The start of the names of the provider's environment variables."""
        name = provider.upper()
        return (
            f"FIRSTHAND_{name}_"
            if self._has_flat_settings(provider)
            else f"FIRSTHAND_PROVIDERS__{name}__"
        )

    def _has_flat_settings(self, provider: str) -> bool:
        return f"{provider}_rate" in type(self).model_fields

    @property
    def allows_reading(self) -> bool:
        """Whether a model gets time to read its prompt. A `step_timeout` that is set is exact."""
        return "step_timeout" not in self.model_fields_set

    @property
    def outgoing_key(self) -> SecretStr | None:
        return self.api_key or next(iter(self.api_keys), None)

    @property
    def outgoing_ca(self) -> Path | None:
        return self.tls_ca or self.tls_client_ca

    def peer_addresses(self) -> dict[str, str]:
        """The services that run elsewhere, with their gRPC targets."""
        fields = (name for name in type(self).model_fields if name.endswith("_address"))
        return {
            name.removesuffix("_address"): value
            for name in fields
            if (value := getattr(self, name))
        }

    def or_keyless(self) -> Self:
        """These settings or, if they name no provider, the public ones that need no key."""
        if self.search_order:
            return self
        wikidata = "https://www.wikidata.org" if self.wikidata_url is None else self.wikidata_url
        return self.model_copy(update={"search": ("tavily", "wikipedia"), "wikidata_url": wikidata})

    def all_models(self) -> dict[str, ModelSettings]:
        roles: tuple[ModelRole, ...] = (*MODEL_STAGES, "judge")
        return {role: model for role in roles if (model := self.model_for(role))}

    def model_for(self, stage: ModelRole) -> ModelSettings | None:
        """The stage's model, or None if it has only its built-in implementation."""
        own = self.models.get(stage, ModelSettings())
        if stage == "judge" and not own.model:
            return None
        values = {
            name: getattr(self, f"llm_{name}")
            for name in ModelSettings.model_fields
            if f"llm_{name}" in self.model_fields_set
        }
        if own.base_url not in ("", self.llm_base_url):
            values = {
                "model": self.llm_model
            }  # Another server does not inherit the default server's key and limits.
        if own.model not in ("", self.llm_model):
            values = {name: value for name, value in values.items() if "price" not in name}
        values |= {name: getattr(own, name) for name in own.model_fields_set}
        if stage == "verification" and not (values.get("base_url") or stage in self.models):
            # Settings that name a server for each other stage need none for this one.
            return None
        if urlsplit(values.get("base_url", "")).port == 11434:
            # Ollama cuts a longer prompt without an error, and runs one request at a time.
            values = {"context_tokens": 4096, "concurrency": 1} | values
        return ModelSettings(**values) if values.get("model") else None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if "archive" in self.search and not (self.archive or self.files):
            raise ValueError("search lists archive: set FIRSTHAND_ARCHIVE or FIRSTHAND_FILES")
        models = self.all_models()
        if self.llm_base_url and not models:
            raise ValueError("FIRSTHAND_LLM_BASE_URL is set: set FIRSTHAND_LLM_MODEL too")
        for stage, model in models.items():
            if not model.base_url:
                raise ValueError(f"the {stage} model has no server: set FIRSTHAND_LLM_BASE_URL")
        if bool(self.tls_cert) != bool(self.tls_key) or (self.tls_client_ca and not self.tls_cert):
            raise ValueError("TLS needs both FIRSTHAND_TLS_CERT and FIRSTHAND_TLS_KEY")
        return self
