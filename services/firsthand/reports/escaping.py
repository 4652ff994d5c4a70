"""Putting text from pages, models and users into a report, as text and nothing else."""

import unicodedata

import regex
from markupsafe import Markup, escape

from firsthand.core.language.text import one_line, words
from firsthand.core.web.urls import host_of, with_slashes

_MARKDOWN = regex.compile(
    r"[\\`*_\[\]<>|~#&${}]"  # Inline syntax, with the maths and attributes of some dialects.
    r"|^[-+=:]|(?<=^\d+)[.)](?= |$)"  # What starts a list or underlines a heading.
    r"|:(?=//|[a-z])|(?<=www)\.",  # What renderers turn into links and emoji unasked.
    regex.IGNORECASE,
)


def printable(value: object) -> object:
    """The value without the control characters that reorder or hide the text around it."""
    return value if isinstance(value, Markup) else one_line(str(value))


def in_markdown(value: object) -> str:
    """One line that a Markdown renderer shows as it is."""
    if isinstance(value, Markup):
        return str(value)
    line = _MARKDOWN.sub(r"\\\g<0>", one_line(str(value)))
    # GitHub links an e-mail address even if it is escaped; an invisible joiner stops that.
    return line.replace("@", "@\N{WORD JOINER}")


def listing(code: str) -> Markup:
    """Code for a page, with its lines."""
    return escape(code)


def fenced(code: str, prefix: str = "") -> Markup:
    """A Markdown code block that the code cannot close. `prefix` starts each of its lines."""
    fence = "`" * max([3, *(len(run) + 1 for run in regex.findall("`+", code))])
    return Markup("\n".join(prefix + line for line in (fence, *code.split("\n"), fence)))


def link(url: str) -> str:
    """The URL if it is http or https, else ""."""
    # Percent-encoded by a renderer, a backslash could move the host.
    return with_slashes(url) if host_of(url) else ""


def markdown_link(label: str, url: str) -> Markup:
    """The label, linked if the URL is http or https."""
    target = regex.sub(r"[\\<>]|&(?=#?\w+;)", r"\\\g<0>", link(url))
    return Markup(f"[{in_markdown(label)}](<{target}>)" if target else in_markdown(label))


def direction(text: str) -> str:
    """That of most of the words. `dir="auto"` goes by the first, which is often a foreign name."""
    classes = [unicodedata.bidirectional(word[0]) for word in words(text)]
    leftward, rightward = classes.count("R") + classes.count("AL"), classes.count("L")
    return "auto" if leftward == rightward else "rtl" if leftward > rightward else "ltr"
