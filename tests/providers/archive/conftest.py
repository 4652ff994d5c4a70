from contextlib import aclosing, asynccontextmanager

import pytest

from firsthand.extraction.pool import ParserPool
from firsthand.providers.archive.archive import open_archive
from firsthand.runtime.settings import Settings
from tests.kit.warc import write_warc


@asynccontextmanager
async def parser():
    async with aclosing(ParserPool(Settings())) as pool:
        yield pool.parse


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def archive_of(tmp_path, home):
    """Opens an archive of these pages or records."""
    return lambda pages: open_archive(
        write_warc(tmp_path / "crawl.warc", pages), home, None, parser
    )
