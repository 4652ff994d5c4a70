"""Rendering, in real Chromium."""

import asyncio
import base64
import gzip
import json
import re
import socket

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.extraction.rendering import visit
from firsthand.extraction.rendering.browser import check_browser
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from tests.extraction.kit import (
    CHALLENGE,
    FERRY,
    TEXT,
    URL,
    descendants,
    eventually,
    extraction,
    is_alive,
    pdf,
    redirect,
    site,
)
from tests.kit.programs import chromium
from tests.kit.world import Page, article

ALWAYS, NEVER = v1.RENDER_MODE_ALWAYS, v1.RENDER_MODE_NEVER
SHOW = "const show = text => root.innerHTML = `<h1>Night ferry</h1><p>${text}</p>`;"
SHOWN = f"show({json.dumps(TEXT)})"
ENDLESS = "while (true) {}"

pytestmark = pytest.mark.asyncio(loop_scope="module")


def shell(script, body=""):
    return (
        f"<!doctype html><title>App</title><div id=root></div>{body}<script>{SHOW}{script}</script>"
    )


def settings():
    return {"browser": chromium(), "step_timeout": 30}


async def test_a_page_that_came_in_part_is_still_marked_once_rendered(web_world, client):
    unfinished = gzip.compress(shell(SHOWN).encode(), mtime=0)[:-8]
    web_world.pages[URL] = Page(unfinished, headers={"Content-Encoding": "gzip"})
    document = (await client.extract()).document
    assert (document.rendered, document.truncated) == (True, True)


async def test_our_list_of_disabled_features_loses_none_of_playwright_s(web_world, client):
    web_world.pages[URL] = Page(shell(SHOWN))
    await client.extract()
    command = " ".join(descendants("--remote-debugging-pipe")[0].cmdline())
    *_, theirs, ours = re.findall(r"--disable-features=(\S+)", command)
    assert set(theirs.split(",")) < set(ours.split(","))


async def test_an_empty_shell_is_rendered_with_one_fetch_of_each_part(web_world, client):
    web_world.pages[URL] = Page(shell("", "<script defer src=//cdn.example/app.js></script>"))
    web_world.pages["http://cdn.example/app.js"] = redirect("http://static.example/app.js")
    web_world.pages["http://static.example/app.js"] = Page(
        "fetch('/api').then(reply => reply.text()).then(show)",
        headers={"Content-Type": "text/javascript"},
    )
    web_world.pages["http://ferry.example/api"] = Page(TEXT, delay=0.6)
    document = (await client.extract()).document
    assert TEXT in document.text
    assert document.rendered
    assert web_world.fetches == list(web_world.pages)


async def test_the_mode_decides_whether_a_page_with_content_is_rendered(web_world, client):
    web_world.pages[URL] = Page(
        FERRY + "<script>document.querySelector('p').append(' New.')</script>"
    )
    plain = (await client.extract()).document
    rendered = (await client.extract(render_mode=ALWAYS)).document
    assert (plain.rendered, "New." in plain.text) == (False, False)
    assert (rendered.rendered, "New." in rendered.text) == (True, True)
    web_world.pages[URL] = Page(shell(SHOWN))
    assert await client.refusal(render_mode=NEVER) == ("FAILED_PRECONDITION", "EMPTY_SHELL")


async def test_a_pdf_is_not_rendered_even_when_always_is_asked(web_world, client):
    web_world.pages[URL] = Page(pdf(TEXT))
    response = await client.extract(render_mode=ALWAYS)
    assert "night ferry" in response.document.text
    assert not response.document.rendered
    assert not response.warnings


async def test_a_rendered_page_with_a_wrong_charset_is_not_garbled(web_world, client):
    text = "夜班渡轮九点从老港口出发，双人舱的价格今年没有变化，乘客可以在船上的餐厅用晚餐。"
    web_world.pages[URL] = Page(article("夜班渡轮", text).encode("gb2312"))
    assert text in await client.text(render_mode=ALWAYS)


async def test_content_that_comes_on_a_timer_is_awaited_and_none_is_an_error(web_world, client):
    web_world.pages[URL] = Page(shell(f"setTimeout(() => {SHOWN}, 1200)"))
    web_world.pages[f"{URL}/never"] = Page(shell(""))
    text, refusal = await asyncio.gather(client.text(), client.refusal(f"{URL}/never"))
    assert TEXT in text
    assert refusal == ("FAILED_PRECONDITION", "EMPTY_SHELL")


async def test_a_page_that_never_falls_quiet_is_still_read(web_world, client, monkeypatch):
    monkeypatch.setattr(visit, "_RESTLESS_SECONDS", 0.5)
    web_world.pages[URL] = Page(shell(f"{SHOWN}; fetch('/poll'); alert('Welcome')"))
    web_world.pages["http://ferry.example/poll"] = Page(delay=60)
    assert TEXT in await client.text()


async def test_images_media_frames_pop_ups_and_downloads_are_not_loaded(web_world, client):
    extras = (
        "<img src=/a.png><video src=/a.mp4 autoplay></video><iframe src=/frame></iframe>"
        "<style>@font-face{font-family:f;src:url(/a.woff)} body{font-family:f}</style>"
        "<link rel=prefetch href=/next><link rel=icon href=/a.ico><a href=/a.zip download></a>"
    )
    script = f"open('/pop'); document.querySelector('a').click(); {SHOWN}"
    web_world.pages[URL] = Page(shell(script, extras))
    assert TEXT in await client.text()
    assert web_world.fetches == [URL]


async def test_a_page_sees_its_own_cookies_and_nothing_of_an_earlier_page(web_world, client):
    script = (
        f"show(`{TEXT} Seen: [${{document.cookie}}] [${{localStorage.seen}}]`);"
        "document.cookie = 'script=1'; localStorage.seen = 1"
    )
    web_world.pages[URL] = Page(shell(script), headers={"Set-Cookie": "server=1; Path=/"})
    assert "[server=1] [undefined]" in await client.text()
    web_world.pages[URL] = Page(shell(script))
    assert "[] [undefined]" in await client.text()


async def test_a_script_s_redirect_is_followed_under_the_same_rules(web_world, client):
    def going(name, target):
        web_world.pages[f"{URL}/{name}"] = Page(shell(f"location.replace('{target}')"))
        return f"{URL}/{name}"

    web_world.pages["http://moved.example/robots.txt"] = Page("User-agent: *\nDisallow: /private")
    web_world.pages["http://moved.example/night"] = Page(FERRY)
    looping, closed, private, moved = await asyncio.gather(
        client.refusal(going("looping", f"{URL}/looping")),
        client.refusal(going("closed", "http://moved.example/private")),
        client.refusal(going("private", f"{web_world.url}/inside")),
        client.extract(going("moved", "http://moved.example/night")),
    )
    assert moved.document.url == "http://moved.example/night"
    assert closed == ("PERMISSION_DENIED", "ROBOTS_DISALLOWED")
    assert private == ("PERMISSION_DENIED", "PRIVATE_ADDRESS")
    assert looping == ("FAILED_PRECONDITION", "TOO_MANY_REDIRECTS")


@pytest.mark.parametrize(("status", "passes"), [(200, True), (503, True), (403, False)])
async def test_a_browser_check_is_taken_honestly_but_a_block_is_not_evaded(
    web_world, client, status, passes
):
    agents = []

    async def check(request):
        agents.append(request.headers["User-Agent"])
        if request.cookies.get("checked") or request.path == "/token":
            return web.Response(text=FERRY, content_type="text/html")
        script = "fetch('/token').then(() => {document.cookie = 'checked=1'; location.reload()})"
        body = f"{CHALLENGE}<script>{script}</script>"
        return web.Response(text=body, status=status, content_type="text/html")

    web_world.pages[URL] = web_world.pages["http://ferry.example/token"] = check
    if passes:
        assert TEXT in await client.text()
    else:
        assert await client.refusal() == ("PERMISSION_DENIED", "BOT_CHALLENGE")
    assert len(agents) == (3 if passes else 1)
    assert all(agent.startswith("Firsthand/") for agent in agents)


async def test_a_page_that_grows_or_loads_too_much_is_refused(web_world, client):
    web_world.pages[URL] = Page(shell("root.title = 'x'.repeat(11e6)"))
    assert await client.refusal() == ("FAILED_PRECONDITION", "TOO_LARGE")
    web_world.pages[URL] = Page(shell("fetch('/big').then(reply => reply.arrayBuffer())"))
    web_world.pages["http://ferry.example/big"] = Page(bytes(27 * 2**20))
    assert await client.refusal() == ("FAILED_PRECONDITION", "TOO_LARGE")


def attempts(inside, udp_port):
    """A script that tries every way that it has to reach `inside`, and then shows the text."""
    return f"""
        const there = 'http://{inside}', named = there.replace('127.0.0.1', 'localhost');
        const socket = url => new Promise(done => new WebSocket(url).onclose = done);
        const loaded = src => new Promise(done => document.head.append(
            Object.assign(document.createElement('script'), {{src, onload: done, onerror: done}})));
        new Worker(URL.createObjectURL(new Blob([`fetch('${{there}}/worker')`])));
        document.body.append(Object.assign(document.createElement('iframe'),
            {{src: there + '/frame', width: 800, height: 600}}));
        document.body.append(Object.assign(document.createElement('iframe'),
            {{srcdoc: `<script>fetch('${{there}}/framed')<\\/script>`}}));
        navigator.sendBeacon(there + '/beacon');
        try {{
            const iceServers = [{{urls: 'stun:127.0.0.1:{udp_port}'}}];
            const peer = new RTCPeerConnection({{iceServers}});
            peer.createDataChannel('');
            peer.setLocalDescription();
        }} catch {{}}
        Promise.allSettled([
            fetch(there + '/fetch'), fetch(named + '/named'), fetch('/bounce'),
            loaded(there + '/script'), socket('ws://{inside}/socket'),
        ]).then(() => {SHOWN});
    """


async def test_every_request_of_a_rendered_page_is_behind_the_guard():
    pages = {}
    with (
        site(pages) as (public, _),
        site({}) as (guarded, reached),
        site({}) as (exempt, let_through),
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(("127.0.0.1", 0))
        async with extraction(settings() | {"fetch_allow": [public, exempt]}) as client:
            for inside in (guarded, exempt):
                pages["/"] = Page(shell(attempts(inside, udp.getsockname()[1])))
                pages["/bounce"] = redirect(f"http://{inside}/bounced")
                assert TEXT in await client.text(f"http://{public}/")
        with pytest.raises(BlockingIOError):
            udp.recv(1, socket.MSG_DONTWAIT)
    assert not reached
    by_scripts = {"/fetch", "/named", "/bounced", "/script", "/socket", "/worker", "/framed"}
    assert {request.path for request in let_through} == by_scripts | {"/robots.txt", "/frame"}


async def test_the_fetch_proxy_gets_the_page_s_requests_and_none_of_chromium_s_own():
    form = "<form><input name=email autocomplete=email><input name=name><input name=tel></form>"
    hint = "<link rel=preconnect href=https://hint.example>"
    pages = {}
    with site(pages) as (proxy, requests):
        script = (
            f"Promise.allSettled([fetch('https://api.example/'), fetch('http://{proxy}/inside'),"
            "fetch('/echo', {method: 'POST', body: 'sent'})])"
            f".then(() => setTimeout(() => {SHOWN}, 2200))"
        )
        pages["/night"] = Page(shell(script, form + hint))
        async with extraction(
            settings() | {"fetch_proxy": f"http://user:secret@{proxy}"}
        ) as client:
            assert TEXT in await client.text(render_mode=ALWAYS)
    assert {request.raw_path for request in requests} == {
        "http://ferry.example/robots.txt",
        URL,
        "http://ferry.example/echo",
        "api.example:443",
    }
    login = f"Basic {base64.b64encode(b'user:secret').decode()}"
    assert {request.headers["Proxy-Authorization"] for request in requests} == {login}


async def test_a_script_that_never_ends_costs_only_its_own_render(web_world):
    web_world.pages[URL] = Page(shell(ENDLESS))
    web_world.pages[f"{URL}/plain"] = Page(f"{FERRY}<script>{ENDLESS}</script>")
    async with extraction(web_world.settings(browser=chromium(), step_timeout=2)) as client:
        refusal, response = await asyncio.gather(
            client.refusal(), client.extract(f"{URL}/plain", render_mode=ALWAYS)
        )
    assert refusal == ("DEADLINE_EXCEEDED", "TIMEOUT")
    assert TEXT in response.document.text
    assert [warning.code for warning in response.warnings] == ["RENDER_FAILED"]


async def test_a_browser_or_driver_that_dies_is_replaced_and_closing_leaves_nothing(web_world):
    web_world.pages[URL] = Page(shell(SHOWN))
    others = set(descendants())
    async with extraction(web_world.settings(**settings())) as client:
        assert TEXT in await client.text()
        started = set(descendants()) - others
        for victim in ("--remote-debugging-pipe", "run-driver"):
            next(process for process in descendants(victim) if process in started).kill()
            assert TEXT in await client.text()
            started |= set(descendants()) - others
    await eventually(lambda: not any(map(is_alive, started)))


async def test_renders_cancelled_at_every_stage_leave_no_process_and_no_turn_taken(
    web_world, client
):
    web_world.pages[URL] = Page(shell(SHOWN))
    web_world.pages[f"{URL}/stuck"] = Page(shell("fetch('/stall')"))
    web_world.pages["http://ferry.example/stall"] = Page(delay=60)
    await client.text()
    await asyncio.sleep(1)
    before = len(descendants("chrom"))

    async def cancelled(seconds):
        call = client.stub.Extract(v1.ExtractRequest(url=f"{URL}/stuck"))
        await asyncio.sleep(seconds)
        assert call.cancel()

    # More than there are turns, from before the context opens to after the page has loaded.
    for seconds in (0.03, 0.06, 0.12, 0.25, 0.45, 0.7):
        await cancelled(seconds)
    assert TEXT in await client.text()
    await eventually(lambda: len(descendants("chrom")) <= before)


async def test_the_check_gives_the_version_or_says_what_to_do(tmp_path):
    assert int((await check_browser(Settings(browser=chromium()))).partition(".")[0]) > 100
    broken = tmp_path / "broken"
    broken.write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    for setting in ("off", str(tmp_path / "missing"), str(broken)):
        with pytest.raises(FirsthandError, match="FIRSTHAND_BROWSER") as raised:
            await check_browser(Settings(browser=setting))
        assert raised.value.reason == "NO_BROWSER"
