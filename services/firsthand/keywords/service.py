"""The gRPC handlers of keywords."""

from collections.abc import Mapping

from firsthand import v1
from firsthand.core.language.languages import detect_language
from firsthand.core.language.locales import language_code, make_locale
from firsthand.core.language.text import one_line
from firsthand.core.limits import DEFAULT_KEYWORDS, DEFAULT_LOCALES, KEYWORD_CHARS
from firsthand.core.method.allocation import Mix, plan_budget
from firsthand.keywords.wordings import KeywordTask
from firsthand.keywords.writers import ask_keywords, reword_query
from firsthand.providers.chat.stage import Model, Stage
from firsthand.runtime.messages import locale_from, mix_from, to_allocations, to_locale
from firsthand.runtime.rpc.interceptor import Context
from firsthand.runtime.tasks import all_of


class KeywordService(v1.KeywordServiceServicer):
    def __init__(self, models: Mapping[str, Model]) -> None:
        self._writer = Stage("keywords", reword_query, ask_keywords, models.get("keywords"))

    async def AllocateLocales(
        self, request: v1.AllocateLocalesRequest, context: Context
    ) -> v1.AllocateLocalesResponse:
        mix, counts = _plan(mix_from(request.locale_mix), request)
        return v1.AllocateLocalesResponse(allocations=to_allocations(mix, counts))

    async def GenerateKeywords(
        self, request: v1.GenerateKeywordsRequest, context: Context
    ) -> v1.GenerateKeywordsResponse:
        language = language_code(request.language) or detect_language(request.query).language
        names = {
            language_code(entry.language): one_line(entry.name, KEYWORD_CHARS)
            for entry in request.entity_names
            if entry.name.strip()
        }
        default = locale_from(request.default_locale) or make_locale("", language)
        mix, counts = _plan(mix_from(request.brief.locale_mix) or {default: 1}, request)
        written = await all_of(
            self._writer.run(
                KeywordTask(
                    request.query,
                    language,
                    request.brief,
                    names,
                    locale,
                    count,
                    request.gaps,
                    [k.text for k in request.tried if locale_from(k.locale) == locale],
                ),
                skip_model=request.skip_model,
            )
            for locale, count in counts.items()
        )
        keywords = [
            v1.Keyword(text=text, locale=to_locale(locale))
            for locale, texts in zip(counts, written, strict=True)
            for text in texts
        ]
        return v1.GenerateKeywordsResponse(
            allocations=to_allocations(mix, counts), keywords=keywords
        )


def _plan(
    mix: Mix, request: v1.AllocateLocalesRequest | v1.GenerateKeywordsRequest
) -> tuple[Mix, Mix]:
    return plan_budget(
        mix,
        locale_from(request.default_locale),
        request.max_locales or DEFAULT_LOCALES,
        request.budget or DEFAULT_KEYWORDS,
    )
