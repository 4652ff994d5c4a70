import signal
from contextlib import nullcontext

import pytest
import trustme
from hypothesis import HealthCheck, settings

from tests.kit.isolation import isolate
from tests.kit.parsers import shared_parsers
from tests.kit.world import World

REFUSED = isolate()
# A shell ignores Ctrl-C in what it runs in the background, and the programs under test would too.
signal.signal(signal.SIGINT, signal.default_int_handler)
WATCH_THEIR_PARSERS = {"client", "end_to_end", "test_browser.py", "test_pool.py"}

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def refused_connections():
    yield REFUSED
    attempts = REFUSED.read_text()
    REFUSED.write_text("")
    assert not attempts, f"the test reached beyond loopback:\n{attempts}"


@pytest.fixture(scope="session")
def lone_authority():
    with trustme.CA().cert_pem.tempfile() as path:
        yield path


@pytest.fixture(autouse=True, scope="module")
def quick_starts(request, lone_authority):
    """Spares each suite the start of a parser, and the loading of every public authority."""
    names = set(request.path.relative_to(request.config.rootpath).parts)
    with (
        pytest.MonkeyPatch.context() as patch,
        nullcontext() if names & WATCH_THEIR_PARSERS else shared_parsers(),
    ):
        if "toolchains" not in names:  # Installers need their index.
            patch.setenv("SSL_CERT_FILE", lone_authority)
        yield


@pytest.fixture
def world():
    with World() as running:
        yield running
