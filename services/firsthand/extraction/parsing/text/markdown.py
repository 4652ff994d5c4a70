"""Read Markdown as it shows once rendered, with any HTML that it holds."""

import re

from markdown_it import MarkdownIt

from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Draft
from firsthand.extraction.parsing.html.layout import lay_out
from firsthand.extraction.parsing.html.lines import pieces_of
from firsthand.extraction.parsing.html.tree import parse_html

_MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
_FRONT_MATTER = re.compile(r"(---|\+\+\+)[ \t]*\n([\w-]+ ?[:=].*?\n)\1[ \t]*\n", re.S)
_TITLE = re.compile(r"^title ?[:=] *[\"']?(.*?)[\"']? *$", re.M)
# CommonMark takes "[^1]: Counted." for a link's definition, and shows nothing of it.
_FOOTNOTE = re.compile(r"^\[\^([\w-]{1,40})\]:", re.M)


def read_markdown(text: str) -> Draft:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    front = _FRONT_MATTER.match(text[:10_000])
    title = _TITLE.search(front[2]) if front else None
    text = text[front.end() if front else 0 :]
    omissions = []
    if is_cut := len(text) > MAX_TEXT_BYTES:
        text = text[:MAX_TEXT_BYTES].rpartition("\n")[0] or text[:MAX_TEXT_BYTES].rpartition(" ")[0]
        omissions.append(f"only the first {MAX_TEXT_BYTES:,} characters were read")
    layout = lay_out(parse_html(_MARKDOWN.render(_FOOTNOTE.sub(r"\n\\[^\1]:", text))))
    omissions += sorted(layout.omissions)
    return Draft(pieces_of(layout.lines), title[1] if title else "", None, omissions, is_cut)
