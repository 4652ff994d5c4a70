import pytest

from tests.providers.search import standins


@pytest.fixture(autouse=True)
def ddgs(monkeypatch):
    """In every test, since the library's own HTTP client would get past the network guard."""
    standin = standins.Ddgs()
    monkeypatch.setattr("ddgs.base.HttpClient", standin.client)
    return standin


def _served(kind):
    @pytest.fixture
    def fixture():
        with kind().running() as standin:
            yield standin

    return fixture


searxng, brave, serper, tavily, wikipedia = map(_served, standins.HTTP)


@pytest.fixture(params=[kind.name for kind in standins.HTTP])
def api(request):
    """Each provider that speaks HTTP."""
    return request.getfixturevalue(request.param)


@pytest.fixture(params=[kind.name for kind in (*standins.HTTP, standins.Ddgs)])
def provider(request):
    return request.getfixturevalue(request.param)
