import pytest

from tests.summary.kit import service


@pytest.fixture
async def stub(world):
    async with service(world) as running:
        yield running
