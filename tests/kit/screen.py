"""What real Chromium shows of a page, offline and with scripts off, to compare our text with."""

import re
from contextlib import asynccontextmanager
from typing import NamedTuple

from firsthand.core.web.blocks import Kind
from firsthand.extraction.rendering.chromium import launch
from tests.kit.programs import chromium

_ADDRESS = "http://screen.invalid/"
_HEADERS = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": "sandbox allow-same-origin; default-src 'none'; "
    "style-src 'unsafe-inline'",
}
# It goes by where Chromium draws each character, and so shares no rule with the code under test.
_READ_THE_SCREEN = """() => {
  const parts = { shown: [], struck: [], hidden: [] };
  const box = (node, at) => {
    const range = document.createRange();
    range.setStart(node, at);
    range.setEnd(node, at + 1);
    return range.getBoundingClientRect();
  };
  let last = null;
  function read(node, parent, isStruck) {
    if (node.nodeType === Node.TEXT_NODE && node.data.trim()) {
      if (!last && !/[\\p{N}]/u.test(node.data)) return;
      const start = box(node, node.data.search(/\\S/));
      let drawn = parent;
      while (getComputedStyle(drawn).display === "contents")
        drawn = drawn.assignedSlot ?? drawn.parentElement ?? drawn.getRootNode().host;
      const isSeen = start.height > 0 && start.right > -500
        && drawn.checkVisibility({ opacityProperty: true, visibilityProperty: true });
      if (!isSeen || isStruck) return parts[isSeen ? "struck" : "hidden"].push(" ", node.data);
      const touches = last && Math.abs(start.left - last.right) < 1.5
        && Math.abs(start.bottom - last.bottom) < 2.5;
      parts.shown.push(touches ? "" : " ", node.data);
      last = /\\p{N}$/u.test(node.data) && box(node, node.data.length - 1);
    } else if (node.nodeType === Node.ELEMENT_NODE && !node.matches("script, style")) {
      if (node.matches("option")) return parts.shown.push(` ${node.text} `);
      for (const name of ["alt", "aria-label", "title"])
        parts.hidden.push(" ", node.getAttribute(name) ?? "");
      isStruck ||= getComputedStyle(node).textDecorationLine.includes("line-through");
      const slotted = node.assignedNodes?.() ?? [];
      for (const child of slotted.length ? slotted : (node.shadowRoot ?? node).childNodes)
        read(child, node, isStruck);
    }
  }
  for (const details of document.querySelectorAll("details")) {
    details.removeAttribute("name");
    details.open = true;
  }
  for (const panel of document.querySelectorAll("[role=tabpanel]")) panel.hidden = false;
  for (const lazy of document.querySelectorAll("[style*=content-visibility]"))
    if (lazy.style.contentVisibility === "auto") lazy.style.contentVisibility = "visible";
  if (document.body) read(document.body, document.documentElement, false);
  return Object.values(parts).map(texts => texts.join(""));
}"""


class Screen(NamedTuple):
    """A page's text that has digits, with closed tabs and <details> opened."""

    shown: str
    struck: str
    hidden: str
    """This includes the labels of icons."""


def numbers(text):
    """Each run of digits. Units such as m² count as the digit that they raise."""
    return set(
        re.findall(r"\d+", re.sub("[\xad\u200b]", "", text).replace("²", " 2 ").replace("³", " 3 "))
    )


def stated_numbers(document):
    """The numbers in a document, apart from its facts and the markers of its lists."""
    lines = document.text.split("\n")
    for block in document.blocks:
        first = block.first_line
        if block.kind is Kind.FACT:
            lines[first : first + block.line_count] = [""] * block.line_count
        elif block.kind is Kind.LIST_ITEM:
            lines[first] = lines[first].partition(" ")[2]
    return numbers("\n".join(lines))


@asynccontextmanager
async def screen():
    """Yields a function from a page's HTML to its `Screen`. Nothing is requested from anywhere."""
    browser = await launch(chromium())
    try:
        context = await browser.browser.new_context(
            java_script_enabled=False, offline=True, viewport={"width": 1280, "height": 900}
        )
        page, current = await context.new_page(), {}

        async def serve(route):
            if route.request.url == _ADDRESS:
                await route.fulfill(body=current["html"].encode(), headers=_HEADERS)
            else:
                await route.abort()

        async def show(html):
            current["html"] = html
            await page.goto(_ADDRESS, wait_until="domcontentloaded")
            return Screen(*await page.evaluate(_READ_THE_SCREEN))

        await context.route("**/*", serve)
        yield show
    finally:
        await browser.aclose()
