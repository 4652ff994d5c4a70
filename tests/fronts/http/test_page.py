"""The page at `/`, in Chromium."""

import asyncio
import json

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.kit.front import FILLER, KEY, QUESTION, TIMES
from tests.kit.programs import chromium, wait_until
from tests.kit.replies import citing

MARKUP = "<img src=x onerror=document.title=1><script>document.title=1</script>"
ARABIC = "تغادر عبارة الفانوس الرصيف الشمالي في التاسعة من كل صباح."


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=chromium(), args=[rules])


@pytest.fixture
def page(browser, shared, world):
    with browser.new_page(viewport={"width": 320, "height": 600}) as page:
        problems = []
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.goto(shared[1].url)
        yield page
        assert [text for text in problems if "401" not in text] == []


def ask(page, question):
    page.fill("#query", question)
    page.press("#query", "Enter")
    expect(page.locator("#status")).to_have_text("This server needs an API key.")
    page.fill("#key", KEY)
    page.press("#key", "Enter")


def test_sources_and_claims_arrive_as_text_and_the_report_follows(page, world):
    world.results.clear()
    world.publish("http://ferry.example/times", f"Lantern ferry {MARKUP}", TIMES + FILLER)
    seen = []

    async def answer(chat):
        yield '{"claims": [' + json.dumps({"text": TIMES, "passages": citing(chat, "nine")}) + ","
        while not seen:  # noqa: ASYNC110 (another thread fills it)
            await asyncio.sleep(0.02)
        yield '{"text": "It costs 99.", "passages": [1]}], "gaps": []}'

    world.replies["answer"] = answer
    ask(page, QUESTION)
    expect(page.locator("#claims")).to_contain_text(TIMES)
    expect(page.locator("#found h3")).to_have_text(f"Lantern ferry {MARKUP}")
    seen.append(True)

    expect(page.locator("#report .claim > span")).to_have_text(TIMES)
    expect(page.locator("#report h3")).to_have_text(f"Lantern ferry {MARKUP}")
    expect(page.locator("#progress main")).to_be_hidden()
    page.click("#report summary")
    expect(page.locator("#report blockquote")).to_be_visible()
    assert page.locator("body img, body script").count() == 0 and page.title() == "Firsthand"


def test_arabic_runs_right_to_left_on_a_phone_and_stop_ends_the_work(page, world):
    world.results.clear()
    world.publish("http://ferry.example/ar", "مواعيد عبارة الفانوس", f"{ARABIC}\n" * 7)
    world.delays["answer"] = 60
    ask(page, "متى تغادر عبارة الفانوس؟")
    for text in ("#query", "#found h3"):
        expect(page.locator(text)).to_have_css("direction", "rtl")
    assert page.evaluate("document.documentElement.scrollWidth") == 320

    wait_until(lambda: world.chats_for("answer"))
    page.click("#stop")
    expect(page.locator("#status")).to_have_text("Stopped.")
    wait_until(lambda: world.hang_ups, 10)
