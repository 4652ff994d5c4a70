import re

import pytest

from firsthand import FirsthandError
from firsthand.runtime.configuration import load_settings, unknown_variables
from firsthand.runtime.settings import Settings

FILE = """\
# Ayarlar: Türkçe ve güzel bir açıklama, şöyle
version = 1
searxng_url = "http://127.0.0.1:8888/"
fetch_allow = ["127.0.0.1:1", "[::1]:2"]
llm_base_url = "http://127.0.0.1:1/v1"
llm_model = "small"
llm_api_key = "first-key"

[models.summary]
model = "large"

[models.brief]
base_url = "http://127.0.0.1:11434/v1"
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        (path := tmp_path / "firsthand.toml").write_text(text, encoding, newline=newline)
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1254"])
def test_a_file_saved_on_windows_gives_the_same_settings(saved, encoding):
    clean = load_settings(saved(FILE))
    assert load_settings(saved(FILE, encoding, "\r\n")) == clean
    assert clean.search_order == ("searxng",)


def test_flags_win_over_variables_and_variables_over_the_file(saved, monkeypatch):
    monkeypatch.setenv("FIRSTHAND_RENDERS", "2")
    monkeypatch.setenv("FIRSTHAND_ALTERNATES", "2")
    monkeypatch.setenv("FIRSTHAND_PARSE_WORKERS", "")
    settings = load_settings(saved("renders = 1\nalternates = 1\nparse_workers = 1"), renders=3)
    assert (settings.renders, settings.alternates, settings.parse_workers) == (3, 2, 1)


def test_a_stage_inherits_the_default_model_but_no_key_goes_to_another_server(saved, monkeypatch):
    monkeypatch.setenv("FIRSTHAND_MODELS__SUMMARY__CONCURRENCY", "7")
    models = load_settings(saved(FILE)).all_models()
    summary, brief = models["summary"], models["brief"]
    assert (summary.model, summary.concurrency) == ("large", 7)
    assert summary.api_key.get_secret_value() == "first-key"
    assert (brief.model, brief.api_key, brief.context_tokens) == ("small", None, 4096)
    assert "judge" not in models


def test_a_path_in_the_file_is_relative_to_the_file(saved, tmp_path):
    (tmp_path / "pages").mkdir()
    assert load_settings(saved("archive = 'pages'")).archive == tmp_path / "pages"
    assert load_settings(saved("browser = 'bin/chrome'")).browser == str(tmp_path / "bin/chrome")
    assert load_settings(saved("browser = 'off'")).browser == "off"


def test_the_version_may_be_quoted(saved):
    assert load_settings(saved("version = '1'\nrenders = 5")).renders == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("llm_modle = 'a'", "llm_modle: no such setting; did you mean llm_model?"),
        (
            "[models.summary]\nmodle = 'a'",
            "models.summary.modle: no such setting; did you mean model?",
        ),
        ("[models.sumary]\nmodel = 'a'", "'sumary' is unknown"),
        ("max_sources = 3", "max_sources: no such setting; give it with each question"),
        ("recency = 'day'", "recency: no such setting; give it with each question"),
        ("providers.brave = 'key'", "providers.brave: Input should be a valid dictionary"),
        ("llm_model = 'a'", "set FIRSTHAND_LLM_BASE_URL"),
        ("searxng_url = 'localhost:8080'", "must be a URL"),
        ("renders = 0", "renders: Input should be greater than or equal to 1"),
        ("archive = 'nowhere'", "nowhere does not exist"),
        ('home = "C:\\Users\\me"', "'single quotes'"),
        ("# Pasted\nrenders =\u00a01", "line 2, column 10); that is a no-break space"),
        ("llm_model = “a”", "that is a left double quotation mark"),
        ("cache = off", "text goes in quotes"),
        ("cache = ", "not valid TOML"),
        ("version = 2", "needs a newer Firsthand"),
    ],
)
def test_a_wrong_setting_is_named(saved, text, message):
    with pytest.raises(FirsthandError, match=re.escape(message)):
        load_settings(saved(text))


def test_a_wrong_variable_is_named_without_its_value(monkeypatch):
    monkeypatch.setenv("FIRSTHAND_BRAVE_API_KEY", "secret-ключ")
    monkeypatch.setenv("FIRSTHAND_SEARXNG_ULR", "x")
    monkeypatch.setenv("FIRSTHAND_MAX_SOURCES", "3")
    with pytest.raises(FirsthandError, match="FIRSTHAND_BRAVE_API_KEY") as caught:
        load_settings()
    assert "secret" not in str(caught.value)
    assert unknown_variables() == [
        "FIRSTHAND_MAX_SOURCES is not a setting; give it with each question, as a flag of "
        "`firsthand research` or in the request",
        "FIRSTHAND_SEARXNG_ULR is not a setting; did you mean FIRSTHAND_SEARXNG_URL?",
    ]


def test_public_providers_are_used_only_when_none_is_configured(monkeypatch):
    assert Settings().search_order == ()
    keyless = Settings().or_keyless()
    assert (keyless.search_order, bool(keyless.wikidata_url)) == (("tavily", "wikipedia"), True)
    configured = Settings(brave_api_key="key").or_keyless()
    assert (configured.search_order, configured.wikidata_url) == (("brave",), None)
    monkeypatch.setenv("FIRSTHAND_WIKIDATA_URL", "")
    assert load_settings().or_keyless().wikidata_url == ""
