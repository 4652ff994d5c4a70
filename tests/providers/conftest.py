import pytest

from firsthand.runtime import calls


@pytest.fixture(autouse=True)
def call():
    """These tests use providers directly, so no server has opened a call for them."""
    token = calls._current.set(opened := calls.Call())
    yield opened
    calls._current.reset(token)
