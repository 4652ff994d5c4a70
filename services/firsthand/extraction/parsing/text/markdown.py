"""Read Markdown as it shows once rendered, with any HTML that it holds."""

import re

from markdown_it import MarkdownIt

from firsthand.extraction.parsing.document import Draft
from firsthand.extraction.parsing.html.display.layout import lay_out
from firsthand.extraction.parsing.html.lines import pieces_of
from firsthand.extraction.parsing.html.tree import parse_html
from firsthand.extraction.parsing.text.plain import shortened

_MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
_FRONT_MATTER = re.compile(r"(---|\+\+\+)[ \t]*\n([\w-]+ ?[:=].*?\n)\1[ \t]*\n", re.S)
_TITLE = re.compile(r"^title ?[:=] *[\"']?(.*?)[\"']? *$", re.M)
# CommonMark takes "[^1]: Counted." for a link's definition, and shows nothing of it.
_FOOTNOTE = re.compile(r"^\[\^([\w-]{1,40})\]:", re.M)


def read_markdown(text: str) -> Draft:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    front = _FRONT_MATTER.match(text[:10_000])
    title = _TITLE.search(front[2]) if front else None
    text, cuts = shortened(text[front.end() if front else 0 :])
    layout = lay_out(parse_html(_MARKDOWN.render(_FOOTNOTE.sub(r"\n\\[^\1]:", text))))
    omissions = [*cuts, *sorted(layout.omissions)]
    return Draft(pieces_of(layout.lines), title[1] if title else "", None, omissions, bool(cuts))
