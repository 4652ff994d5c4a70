"""A stand-in for Meilisearch's search route, for the example provider."""

from aiohttp import web

from tests.kit.data import ROOT
from tests.kit.servers import http_server

EXAMPLE = ROOT / "examples" / "search_provider"
KEY = "meili-key-0123456789"


def meilisearch(world):
    """Yields the address of an index named `pages`, which finds the world's results."""

    async def handle(request):
        if request.headers.get("Authorization") != f"Bearer {KEY}":
            return web.json_response({"code": "invalid_api_key"}, status=403)
        if (request.method, request.path) != ("POST", "/indexes/pages/search"):
            return web.json_response({"code": "index_not_found"}, status=404)
        world.searches.append(await request.json())
        hits = [page | {"_formatted": {"text": page["content"]}} for page in world.results]
        return web.json_response({"hits": hits})

    return http_server(handle)
