"""Retakes report.png: the sample's report with one quote open. Needs `chromium` on PATH."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

from firsthand import Client, v1
from firsthand.providers.archive import SAMPLE_QUESTION
from firsthand.reports import render

with Client.embedded(sample=True) as client:
    html = render(
        "html", v1.ResearchRequest(query=SAMPLE_QUESTION), client.research(SAMPLE_QUESTION)
    )

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--host-resolver-rules=MAP * ~NOTFOUND"]
    )
    page = browser.new_page(viewport={"width": 1150, "height": 900})
    page.set_content(html)
    page.locator("summary").first.click()
    page.screenshot(path=Path(__file__).with_name("report.png"))
