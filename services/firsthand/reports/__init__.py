"""A result as one self-contained HTML page, or as Markdown."""

import base64
import hashlib
from importlib.resources import files
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from firsthand import __version__, v1
from firsthand.core.language.text import one_line
from firsthand.reports import charts, escaping, view

__all__ = ["render"]


def render(
    kind: Literal["html", "markdown"], request: v1.ResearchRequest, result: v1.ResearchResponse
) -> str:
    """Each value is escaped unless its template says otherwise, so text from pages stays text."""
    is_html = kind == "html"
    templates = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=is_html,
        finalize=escaping.printable if is_html else escaping.in_markdown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "direction": escaping.direction,
        "fenced": escaping.fenced,
        "kind": view.kind_of,
        "link": escaping.link,
        "listing": escaping.listing,
        "marks": view.marks,
        "claim_parts": view.claim_parts,
        "quote_part": view.quote_part,
        "markdown_link": escaping.markdown_link,
    }
    templates.globals["is_own_quote"] = view.is_own_quote
    style = (files(__name__) / "page.css").read_text(encoding="utf-8")
    return templates.get_template("page.html.jinja" if is_html else "page.md.jinja").render(
        query=one_line(request.query),
        result=result,
        view=view.View(request, result),
        shares=charts.locale_shares(result),
        timeline=charts.timeline(result.usage),
        version=__version__,
        style=style,
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )
