"""What makes a request invalid. Every rule is checked before the handler runs, sizes first."""

from collections.abc import Sequence, Sized
from functools import singledispatch

from google.protobuf.message import Message

from firsthand import v1
from firsthand.core import limits
from firsthand.core.language.locales import language_code
from firsthand.core.language.text import one_line
from firsthand.core.schemas import parse_schema
from firsthand.core.web.urls import host_of, parse_domain, urls_in
from firsthand.runtime.errors import invalid
from firsthand.runtime.messages import locale_from, mix_from


@singledispatch
def validate(request: Message) -> None:
    """Raises INVALID_ARGUMENT, naming the first field at fault."""
    raise NotImplementedError(f"no rules for {type(request).__name__}")


@validate.register
def _research(request: v1.ResearchRequest) -> None:
    _query("query", request.query)
    _locale("user_locale", request.user_locale)
    _mix("locale_mix", request.locale_mix)
    _count("max_locales", request.max_locales, limits.MAX_LOCALES)
    _count("keyword_budget", request.keyword_budget, limits.MAX_KEYWORDS)
    if 0 < request.keyword_budget < (pinned := len(mix_from(request.locale_mix))):
        raise invalid("keyword_budget", f"must be at least {pinned}, one for each pinned locale")
    _constraints(request.constraints)
    _language("answer_language", request.answer_language)
    _enums(request, "recency", "effort", "preset")
    _history(request.history)
    _count("max_rounds", request.max_rounds, limits.MAX_ROUNDS)
    _size("urls", request.urls, limits.MAX_SOURCES)
    for index, url in enumerate(request.urls):
        _url(f"urls[{index}]", url)
    if 0 < request.constraints.max_sources < (given := len(set(request.urls))):
        raise invalid("constraints.max_sources", f"must be at least {given}, one for each of urls")
    if request.skip_search and not (request.urls or urls_in(request.query)):
        raise invalid("skip_search", "needs urls, or a URL in the query")
    _schema(request.output_schema)
    if request.output_schema and request.effort == v1.EFFORT_SOURCES_ONLY:
        raise invalid("output_schema", "needs an answer, and EFFORT_SOURCES_ONLY writes none")


@validate.register
def _stream_research(request: v1.StreamResearchRequest) -> None:
    _research(request.research)


@validate.register
def _detect_language(request: v1.DetectLanguageRequest) -> None:
    _query("query", request.query)
    _locale("user_locale", request.user_locale)


@validate.register
def _create_brief(request: v1.CreateBriefRequest) -> None:
    _query("query", request.query)
    _language("language", request.language)
    _locale("user_locale", request.user_locale)
    _mix("locale_mix", request.locale_mix)
    _history(request.history)


@validate.register
def _assess_recency(request: v1.AssessRecencyRequest) -> None:
    _query("query", request.query)
    _language("language", request.language)


@validate.register
def _allocate_locales(request: v1.AllocateLocalesRequest) -> None:
    _mix("locale_mix", request.locale_mix)
    _budget(request)
    if not request.locale_mix and not locale_from(request.default_locale):
        raise invalid("locale_mix", "needs a locale, unless default_locale is set")


@validate.register
def _generate_keywords(request: v1.GenerateKeywordsRequest) -> None:
    _query("query", request.query)
    _mix("brief.locale_mix", request.brief.locale_mix)
    _budget(request)
    _language("language", request.language)
    _size("entity_names", request.entity_names, limits.MAX_ENTITY_NAMES)
    _gaps("gaps", request.gaps)
    _keywords("tried", request.tried)


@validate.register
def _search(request: v1.SearchRequest) -> None:
    _size("keywords", request.keywords, limits.MAX_KEYWORDS)
    if not request.keywords:
        raise invalid("keywords", "needs at least one")
    for index, keyword in enumerate(request.keywords):
        _query(f"keywords[{index}].text", keyword.text)
        _locale(f"keywords[{index}].locale", keyword.locale)
    _constraints(request.constraints)
    _enums(request, "recency")


@validate.register
def _select_sources(request: v1.SelectSourcesRequest) -> None:
    if request.query or not request.keep_order:
        _query("query", request.query)
    _size("result_lists", request.result_lists, limits.MAX_LISTS)
    for index, listed in enumerate(request.result_lists):
        _size(f"result_lists[{index}].results", listed.results, limits.MAX_LIST_RESULTS)
        _keyword(f"result_lists[{index}].keyword", listed.keyword)
    _mix("locale_mix", request.locale_mix)
    _constraints(request.constraints)
    _domains("discouraged_domains", request.discouraged_domains)
    _domains("official_domains", request.official_domains)
    _size("used_publishers", request.used_publishers, limits.MAX_USED_PUBLISHERS)
    _size("used_urls", request.used_urls, limits.MAX_USED_URLS)
    for index, url in enumerate(request.used_urls):
        _url(f"used_urls[{index}]", url)
    _language("answer_language", request.answer_language)
    _enums(request, "method")


@validate.register
def _describe_sources(request: v1.DescribeSourcesRequest) -> None:
    _size("results", request.results, limits.MAX_DESCRIBED)
    _enums(request, "method")


@validate.register
def _extract(request: v1.ExtractRequest) -> None:
    _url("url", request.url)
    _enums(request, "render_mode", "recency")


@validate.register
def _summarize_source(request: v1.SummarizeSourceRequest) -> None:
    _query("query", request.query)
    _language("answer_language", request.answer_language)
    _keyword("source.keyword", request.source.keyword)
    _keywords("keywords", request.keywords)
    if not request.source.document.text.strip():
        raise invalid("source.document.text", "must not be empty")


@validate.register
def _compose_answer(request: v1.ComposeAnswerRequest) -> None:
    _query("query", request.query)
    _language("answer_language", request.answer_language)
    _sources(request.sources)
    _keywords("keywords", request.keywords)
    _locale("user_locale", request.user_locale)
    _schema(request.output_schema)
    _size("countries", request.countries, limits.MAX_LOCALES)
    for index, country in enumerate(request.countries):
        _locale(f"countries[{index}]", v1.Locale(country=country), required=True)
    _claims("earlier.claims", request.earlier.claims)
    _gaps("earlier.gaps", request.earlier.gaps)


@validate.register
def _stream_answer(request: v1.StreamAnswerRequest) -> None:
    _compose_answer(request.compose)


@validate.register
def _check_claims(request: v1.CheckClaimsRequest) -> None:
    _size("query", request.query, limits.MAX_QUERY_CHARS, "characters")
    _claims("claims", request.claims)
    _sources(request.sources)


def _claims(field: str, claims: Sequence[v1.Claim]) -> None:
    _size(field, claims, limits.MAX_CLAIMS)
    for index, claim in enumerate(claims):
        _size(f"{field}[{index}].text", claim.text, limits.MAX_CLAIM_CHARS, "characters")
        _size(f"{field}[{index}].citations", claim.citations, limits.MAX_CITATIONS)
        for at, citation in enumerate(claim.citations):
            quote = f"{field}[{index}].citations[{at}].quote"
            _size(quote, citation.quote, limits.MAX_CLAIM_CHARS, "characters")


def _gaps(field: str, gaps: Sequence[str]) -> None:
    _size(field, gaps, limits.MAX_GAPS)
    for index, gap in enumerate(gaps):
        _query(f"{field}[{index}]", gap)


def _history(turns: Sequence[v1.Turn]) -> None:
    _size("history", turns, limits.MAX_TURNS)
    for index, turn in enumerate(turns):
        _query(f"history[{index}].query", turn.query)


def _schema(text: str) -> None:
    _size("output_schema", text, limits.MAX_SCHEMA_CHARS, "characters")
    try:
        if text:
            parse_schema(text)
    except ValueError as error:
        raise invalid("output_schema", error) from None


def _keywords(field: str, keywords: Sequence[v1.Keyword]) -> None:
    _size(field, keywords, limits.MAX_KEYWORDS * limits.MAX_ROUNDS)
    for index, keyword in enumerate(keywords):
        _keyword(f"{field}[{index}]", keyword)


def _sources(sources: Sequence[v1.SourceDocument]) -> None:
    _size("sources", sources, limits.MAX_SOURCES)
    seen: set[int] = set()
    for index, source in enumerate(sources):
        _keyword(f"sources[{index}].keyword", source.keyword)
        number = source.source_number or index + 1
        if number < 0 or number in seen:
            raise invalid(f"sources[{index}].source_number", "must be positive and distinct")
        seen.add(number)


def _query(field: str, text: str) -> None:
    _size(field, text, limits.MAX_QUERY_CHARS, "characters")
    if not one_line(text):
        raise invalid(field, "must not be empty")


def _keyword(field: str, keyword: v1.Keyword) -> None:
    _size(f"{field}.text", keyword.text, limits.MAX_QUERY_CHARS, "characters")
    _locale(f"{field}.locale", keyword.locale)


def _size(field: str, value: Sized, limit: int, unit: str = "entries") -> None:
    if len(value) > limit:
        raise invalid(field, f"has {len(value):,} {unit}; the limit is {limit:,}")


def _count(field: str, value: int, limit: int = 2**31) -> None:
    if value < 0:
        raise invalid(field, "must not be negative")
    if value > limit:
        raise invalid(field, f"is {value}; the limit is {limit}")


def _budget(request: v1.AllocateLocalesRequest | v1.GenerateKeywordsRequest) -> None:
    _locale("default_locale", request.default_locale)
    _count("budget", request.budget, limits.MAX_KEYWORDS)
    _count("max_locales", request.max_locales, limits.MAX_LOCALES)


def _url(field: str, url: str) -> None:
    _size(field, url, limits.MAX_URL_CHARS, "characters")
    if not host_of(url):
        raise invalid(field, "must be an http or https URL")


def _language(field: str, text: str) -> None:
    if text and not language_code(text):
        raise invalid(field, f"{text[:20]!r} is not an ISO 639-1 language code")


def _locale(field: str, message: v1.Locale, *, required: bool = False) -> None:
    try:
        locale = locale_from(message)
    except ValueError as error:
        raise invalid(field, error) from None
    if required and not locale:
        raise invalid(field, "needs a country or a language")


def _mix(field: str, entries: Sequence[v1.WeightedLocale]) -> None:
    _size(field, entries, limits.MAX_LOCALES, "locales")
    for index, entry in enumerate(entries):
        _locale(f"{field}[{index}].locale", entry.locale, required=True)
        _count(f"{field}[{index}].weight", entry.weight)


def _constraints(constraints: v1.Constraints) -> None:
    _count("constraints.max_sources", constraints.max_sources, limits.MAX_SOURCES)
    _count("constraints.max_per_publisher", constraints.max_per_publisher)
    _domains("constraints.include_domains", constraints.include_domains)
    _domains("constraints.exclude_domains", constraints.exclude_domains)


def _domains(field: str, domains: Sequence[str]) -> None:
    _size(field, domains, limits.MAX_DOMAINS)
    for index, domain in enumerate(domains):
        try:
            parse_domain(domain)
        except ValueError as error:
            raise invalid(f"{field}[{index}]", error) from None


def _enums(request: Message, *fields: str) -> None:
    for field in fields:
        enum, value = request.DESCRIPTOR.fields_by_name[field].enum_type, getattr(request, field)
        if enum and value not in enum.values_by_number:
            raise invalid(field, f"{value} is not a {enum.name}")
