import httpx
import pytest

from tests.kit.front import KEY, front_in_thread, publish_ferry
from tests.kit.replies import REPLIES
from tests.kit.world import World


@pytest.fixture(scope="module")
def shared():
    with World() as world:
        settings = world.settings(model=True, api_keys=KEY, searxng_rate=1000)
        with front_in_thread(**settings) as served:
            yield world, served


@pytest.fixture
def world(shared):
    """The shared server's world, with nothing in it but the ferry's two pages."""
    world, _ = shared
    for record in (world.pages, world.results, world.delays, world.searches, world.chats):
        record.clear()
    world.replies, world.hang_ups = dict(REPLIES), 0
    world.search = lambda _: world.results
    publish_ferry(world)
    return world


@pytest.fixture
def http(shared, world):
    headers = {"Authorization": f"Bearer {KEY}"}
    with httpx.Client(base_url=shared[1].url, headers=headers, timeout=60) as client:
        yield client
