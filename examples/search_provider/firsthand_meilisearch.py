"""Lets Firsthand search a Meilisearch index whose documents have a url, a title and a text."""

from pydantic import Field

from firsthand.engines import Engine, EngineSettings, Hit, Query


class MeilisearchSettings(EngineSettings):
    """The `[providers.meilisearch]` table. `api_key` and `rate` are inherited."""

    url: str = "http://localhost:7700"
    index: str = Field(pattern=r"^[\w-]+$")


class Meilisearch(Engine):
    settings: MeilisearchSettings
    rate = 50
    ignores = ("country", "language", "recency")

    async def search(self, query: Query) -> list[Hit]:
        key = self.settings.api_key
        reply = await self.fetch(
            f"/indexes/{self.settings.index}/search",
            json={
                "q": query.text,
                # More than Firsthand keeps, since it applies the domain filter afterwards.
                "limit": 30,
                "attributesToRetrieve": ["url", "title"],
                "attributesToCrop": ["text:40"],
            },
            headers={"Authorization": f"Bearer {key.get_secret_value()}"} if key else {},
        )
        return [
            Hit(hit.get("url"), hit.get("title"), snippet=hit["_formatted"].get("text"))
            for hit in reply["hits"]
        ]
