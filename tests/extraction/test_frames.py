"""Pages whose content is in frames. No browser is needed for them."""

import pytest

from tests.extraction.kit import FERRY, TEXT, URL, extraction, pdf, redirect, site
from tests.kit.requests import codes
from tests.kit.world import Page, article

pytestmark = pytest.mark.asyncio(loop_scope="module")
FARES = "http://ferry.example/fares"
LEAD_IN = "<p>These are the fares and times of the ferries that sail to the islands this year.</p>"


def settings():
    return {}


def framing(source, lead_in=""):
    return f"<title>Fares</title><h1>Our fares</h1>{lead_in}<iframe src='{source}'></iframe>"


@pytest.mark.parametrize("content", [FERRY, pdf(TEXT)], ids=["html", "pdf"])
async def test_a_page_s_one_frame_is_read_as_part_of_it(web_world, client, content):
    web_world.pages.update({URL: Page(framing("fares", LEAD_IN)), FARES: Page(content)})
    response = await client.extract()
    document = response.document
    assert document.text.index("These are the fares") < document.text.index("140 euros")
    assert (document.url, document.rendered, codes(response)) == (URL, False, set())


async def test_a_frameset_is_read_to_any_depth_and_each_frame_once(web_world, client):
    frameset = "<title>Ferries</title><frameset cols='20%,80%'><frame src={}><frame src={}>"
    web_world.pages[URL] = Page(frameset.format("news", "inner"))
    web_world.pages["http://ferry.example/inner"] = Page(frameset.format("fares", "news"))
    web_world.pages["http://ferry.example/news"] = Page(article("News", "The pier has reopened."))
    web_world.pages[FARES] = Page(FERRY)
    text = await client.text()
    assert (text.count(TEXT), text.count("The pier has reopened.")) == (1, 1)
    assert sorted(web_world.fetches) == sorted(web_world.pages)


async def test_frames_that_never_end_are_cut_off_with_a_warning(web_world, client):
    for n in range(20):
        web_world.pages[f"{URL}/{n}"] = Page(framing(n + 1, LEAD_IN))
    response = await client.extract(f"{URL}/0")
    assert len(web_world.fetches) == 9
    assert "more than 8 frames" in response.warnings[0].message


async def test_a_frame_that_cannot_be_read_is_a_warning_or_under_a_bare_heading_a_refusal(
    web_world, client
):
    web_world.pages["http://closed.example/robots.txt"] = Page("User-agent: *\nDisallow: /")
    web_world.pages[URL] = Page(framing("http://closed.example/fares", LEAD_IN))
    (warning,) = (await client.extract()).warnings
    assert (warning.code, "closed.example/fares" in warning.message) == ("CONTENT_OMITTED", True)
    web_world.pages[URL] = Page(framing("http://closed.example/fares"))
    assert await client.refusal() == ("PERMISSION_DENIED", "ROBOTS_DISALLOWED")
    assert "http://closed.example/fares" not in web_world.fetches


async def test_nothing_is_fetched_for_given_content_but_an_inline_frame_is_read(web_world, client):
    web_world.pages[FARES] = Page(FERRY)
    response = await client.extract(content=framing("fares", LEAD_IN).encode())
    assert codes(response) == {"CONTENT_OMITTED"}
    inline = f"<h1>Our fares</h1><iframe srcdoc='<p>{TEXT}</p>'></iframe>"
    assert TEXT in await client.text(content=inline.encode(), content_type="text/html")
    assert not web_world.fetches


async def test_every_frame_is_behind_the_guard():
    pages = {"/fares": Page(FERRY)}
    with site(pages) as (public, _), site(pages) as (inside, reached):
        target = f"http://{inside}/fares"
        pages["/bounce"] = redirect(target)
        ways = {
            "/address": framing(target),
            "/name": framing(target.replace("127.0.0.1", "localhost")),
            "/redirect": framing("/bounce"),
            "/nested": framing("/address"),
            "/base": f"<base href='{target}'>{framing('fares')}",
            "/frameset": f"<frameset><frame src='{target}'></frameset>",
            "/inline": f'<h1>Fares</h1><iframe srcdoc="{framing(target)}"></iframe>',
            "/embed": f"<h1>Fares</h1><embed type=application/pdf src='{target}'>",
        }
        pages |= {path: Page(f"<!doctype html>{html}") for path, html in ways.items()}
        async with extraction({"fetch_allow": [public]}) as client:
            for path in ways:
                assert (await client.failure(f"http://{public}{path}")).reason == "PRIVATE_ADDRESS"
        assert not reached
        async with extraction({"fetch_allow": [public, inside]}) as client:
            for path in ways:
                assert TEXT in await client.text(f"http://{public}{path}")
