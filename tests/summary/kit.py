"""The summary service over real gRPC, and short ways to write its messages."""

from contextlib import asynccontextmanager

from firsthand import v1
from tests.kit.replies import citing
from tests.kit.servers import suite

QUERY = "How much does the island ferry cost?"
FARE = "The island ferry costs 9 euros for adults – and it’s free for children under six."
GERMAN = "Die Fähre zur Insel beförderte im vergangenen Jahr 1.200,5 Tonnen Fracht und viele Gäste."


@asynccontextmanager
async def service(world, model=True, **more):
    async with suite("summary", **world.settings(model=model, **more)) as stubs:
        yield stubs.summary


def source(text, number=0, keyword="", publisher="", kind=0, **document):
    return v1.SourceDocument(
        source_number=number,
        keyword=v1.Keyword(text=keyword),
        publisher=publisher,
        kind=kind,
        document=v1.Document(text=text, **document),
    )


SOURCES = [source(FARE), source(GERMAN, keyword="Fähre Insel")]


def compose(stub, sources=SOURCES, query=QUERY, timeout=None, **fields):
    request = v1.ComposeAnswerRequest(query=query, sources=sources, **fields)
    return stub.ComposeAnswer(request, timeout=timeout)


def summarize(stub, page=SOURCES[0], query=QUERY, **fields):
    return stub.SummarizeSource(v1.SummarizeSourceRequest(query=query, source=page, **fields))


def says(*claims, gaps=(), values=()):
    """A model's reply. A claim is its text, and then words of each passage that it cites.

    A value is its path, itself, and such words.
    """
    return lambda chat: {
        "claims": [{"text": text, "passages": citing(chat, *words)} for text, *words in claims],
        "values": [{"path": p, "value": v, "passages": citing(chat, *w)} for p, v, *w in values],
        "gaps": list(gaps),
    }


def codes(response):
    return [warning.code for warning in response.warnings]
