"""What a rendered page says: its gaps are filled, and what it does not draw is not stated."""

import asyncio

import pytest

from firsthand import v1
from tests.extraction.kit import FERRY, TEXT, URL
from tests.kit.programs import chromium
from tests.kit.requests import codes
from tests.kit.world import Page

pytestmark = pytest.mark.asyncio(loop_scope="module")
ONE = "<p>The ferry sails from the old harbour to the islands every day of the year.</p>"
PRICED = f"{ONE}<p>A single ticket costs <span id=p>€0.00</span> on every route.</p>{ONE}"
CSS = {"Content-Type": "text/css"}


def settings():
    return {"browser": chromium(), "step_timeout": 30}


def page(content, script):
    head = "<!doctype html><meta charset=utf-8><title>Fares</title>"
    return Page(f"{head}<main><h1>Fares</h1>{content}</main><script>{script}</script>")


async def test_a_placeholder_is_awaited_and_is_never_stated_if_it_stays(web_world, client):
    sets = "fetch('{}').then(r => r.json()).then(p => document.getElementById('p').innerText = p)"
    web_world.pages[URL] = page(PRICED, sets.format("/price"))
    web_world.pages["http://ferry.example/price"] = Page('"€9.50"', delay=0.5)
    web_world.pages[f"{URL}/broken"] = page(PRICED, sets.format("/missing"))
    web_world.pages[f"{URL}/free"] = page(PRICED, "p.textContent = '€0.00'")
    web_world.pages[f"{URL}/late"] = page(PRICED, "setTimeout(() => p.innerText = '€7', 3500)")
    late, filled, broken, free, plain = await asyncio.gather(
        *(client.extract(URL + path) for path in ("/late", "", "/broken", "/free")),
        client.extract(render_mode=v1.RENDER_MODE_NEVER),
    )
    assert ("costs €7 on" in late.document.text, codes(late)) == (True, set())
    assert ("costs €9.50 on" in filled.document.text, codes(filled)) == (True, set())
    assert ("costs €0.00 on" in free.document.text, codes(free)) == (True, set())
    assert ("costs [⋯] on" in broken.document.text, codes(broken)) == (True, {"RENDER_FAILED"})
    assert ("costs [⋯] on" in plain.document.text, codes(plain)) == (True, {"NOT_RENDERED"})


async def test_an_app_under_one_sentence_and_a_template_s_braces_are_filled(web_world, client):
    script = f"""setTimeout(() => {{
        document.getElementById('app').innerHTML = '<p>{TEXT}</p>';
        note.textContent = note.textContent.replace(/{{{{.*}}}}/, '4 euros');
    }}, 600)"""
    content = ONE + "<div id=app></div><p id=note>A bicycle costs {{ fares.bicycle }} more.</p>"
    web_world.pages[URL] = page(content, script)
    text = await client.text()
    assert (TEXT in text, "A bicycle costs 4 euros more." in text) == (True, True)


async def test_a_full_page_that_its_scripts_wreck_is_read_without_them(web_world, client):
    days = "".join(ONE.replace("every day", f"on day {n}") for n in range(20))
    wrecks = "p.innerText = 1; document.body.innerHTML = '<p>Our service had a mishap today.</p>'"
    web_world.pages[URL] = page(days + PRICED, wrecks)
    response = await client.extract()
    assert ("on day 19" in response.document.text, codes(response)) == (True, {"RENDER_FAILED"})


async def test_open_shadow_roots_are_read_with_their_slots_in_place(web_world, client):
    content = f"{ONE}<fare-card><b slot=price>€31</b><i slot=unused>€77</i></fare-card>"
    script = """
        const define = (name, html) => customElements.define(name, class extends HTMLElement {
            connectedCallback() { this.attachShadow({mode: 'open'}).innerHTML = html; }
        });
        define('fare-note', '<p>Children under six years of age travel for half of that.</p>');
        define('fare-card', `<style>.old {display: none}</style><p class=old>It is free.</p>
            <p>A return ticket costs <slot name=price>€55</slot> in summer.</p><fare-note/>`);
    """
    web_world.pages[URL] = page(content, script)
    assert (await client.text()).splitlines()[-2:] == [
        "A return ticket costs €31 in summer.",
        "Children under six years of age travel for half of that.",
    ]


async def test_a_frame_that_a_script_adds_or_writes_is_read(web_world, client):
    adds = "app.innerHTML = '<iframe src=/fares width=800 height=600></iframe>';"
    writes = f"{adds.replace('src=/fares', '')} frames[0].document.write('<p>{TEXT}</p>')"
    web_world.pages[URL] = page(f"{ONE}<div id=app></div>", adds)
    web_world.pages[f"{URL}/written"] = page(f"{ONE}<div id=app></div>", writes)
    web_world.pages["http://ferry.example/fares"] = Page(FERRY)
    for text in await asyncio.gather(client.text(), client.text(f"{URL}/written")):
        assert TEXT in text
    assert web_world.fetches.count("http://ferry.example/fares") == 1


async def test_what_a_style_sheet_or_a_script_hides_is_not_stated(web_world, client):
    hiding = [
        "display: none",
        "visibility: hidden",
        "opacity: 0; transition: opacity 1s",
        "font-size: 0",
        "color: transparent",
        "position: absolute; left: -9999px",
        "position: absolute; width: 1px; height: 1px; overflow: hidden",
        "max-height: 0; overflow: hidden",
        "clip-path: inset(50%)",
        "content-visibility: hidden",
        "text-decoration: line-through",
    ]
    rules = "".join(f".c{n} {{{style}}}" for n, style in enumerate(hiding))
    rules += ".tab-pane, .gone {display: none} .row {display: flex} .up {vertical-align: super}"
    rules += ".euros::before {content: '€'} .hidden {display: block}"
    rules += ".late {margin-top: 3000px; opacity: 0; transition: opacity 1s}"
    lies = (f"<p class=c{n}>All sailings are cancelled, says {n}.</p>" for n in range(len(hiding)))
    content = f"""<link rel=stylesheet href=/site.css>{ONE}{"".join(lies)}
        <p id=notice>All sailings are cancelled, said the notice.</p>
        <div class=row><span>Zone 1</span><span>12</span><span>6</span></div>
        <p>A seat costs <span>$19</span><span class=up>99</span> each way on the ferry.</p>
        <p>A locker costs <span class=euros>3</span> for the day on the ferry.</p>
        <p class=hidden>Dogs are welcome on the upper deck of every ferry.</p>
        <div class=tab-pane><p>The winter timetable starts on the first of November.</p></div>
        <p class=late>The cafe on the lower deck is open until midnight.</p>"""
    web_world.pages[URL] = page(content, "notice.className = 'gone'")
    web_world.pages["http://ferry.example/site.css"] = Page(rules, headers=CSS)
    text = await client.text(render_mode=v1.RENDER_MODE_ALWAYS)
    assert "cancelled" not in text
    for shown in ("Zone 1 | 12 | 6", "$19.99", "€3", "Dogs", "winter timetable", "until midnight"):
        assert shown in text
