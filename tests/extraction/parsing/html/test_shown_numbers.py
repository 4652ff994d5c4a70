"""Every number in our text is one that the page shows, on pages made at random."""

import random
from itertools import count

import pytest

from tests.extraction.parsing.pages import PARAGRAPHS, html, read
from tests.kit.screen import numbers, screen, stated_numbers

STYLES = """<style>
  .off, #gone, .box > .extra { display: none }  .off.on { display: inline }
  .cut { text-decoration: line-through }  .up { vertical-align: super; font-size: 70% }
  .row { display: flex; gap: 1em }  .cells > * { display: inline-block; min-width: 9em }
  .gap { margin: 0 0.5em }  .line { display: block }  .red { color: red }
  @media (max-width: 500px) { .red { display: none } }
</style>"""
# {a}, {b} and {c} are numbers that the page shows, {x} is one that it does not, {n} is a
# footnote's, which we may leave out, and {a}{b} with nothing between them on screen is one number.
PHRASES = [
    "{a}",
    "{a}<sup><a href=#note>{n}</a></sup>",
    "10<sup>{n}</sup> to {a}",
    "{a}<span class=up>{n}</span>",
    "{a}<sub>{b}</sub>",
    "<span>${a}</span><sup>{n}</sup>",
    "{a}<span hidden>{x}</span>",
    "<span class=off>{x}</span>{a}",
    "<span class='off on'>{a}</span>",
    "{a}<span style='visibility:hidden'>{x}</span>{b}",
    "<del>{x}</del><ins>{a}</ins>",
    "{a}<span class=cut>{x}</span>{b}",
    "{a}<span class=gap>{b}</span>{c}",
    "{a}<span class=line>{b}</span>{c}",
    "{a}<br>{b}",
    "{a}<img src=arrow.png width=20 height=20>{b}",
    "<span class=cells><b>{a}</b><i>{b}</i></span>",
    "<span class=row><b>{a}</b>{b}<i>{c}</i></span>",
    "<math><mfrac><mn>{a}</mn><mn>{b}</mn></mfrac><msup><mn>{c}</mn><mn>{n}</mn></msup></math>",
    "<x-a><template shadowrootmode=open>{a} <slot></slot></template>{b}<i slot=no>{x}</i></x-a>",
]
JOINED = ["<b>{a}</b>{b}", "{a}<span class=red>{b}</span>", "{a}<span hidden>{x}</span>{b}"]
BOXES = [
    "<p>We counted {} cars and {} vans on the ferry.</p>",
    "<div>{}</div><div>{}</div>",
    "<div class=row><div>{}</div><div>{}</div></div>",
    "<ol start=7><li>{}<li>{}</ol>",
    "<dl><dt>{}<dd>{}</dl>",
    "<table><tr><th>Zone<th>Fare<tr><td rowspan=2>{}<td>{}<tr><td>free</table>",
    "<details><summary>{}</summary>{}</details>",
    "<h2>{}</h2><div role=tabpanel hidden>{}</div>",
]
HIDING = [
    "<div hidden>{}</div>",
    "<div id=gone>{}</div>",
    "<div class=box><div class=extra>{}</div></div>",
    "<div style='opacity:0'>{}</div>",
    "<div class=cut><p>{}</p></div>",
    "<template>{}</template>",
]


def generated(seed):
    """A page's body, the numbers that it must give, and those that it may."""
    rng, fresh = random.Random(seed), count(1000)
    needed, allowed = set(), {"10", "40"}

    def phrase():
        template = rng.choice(PHRASES + JOINED)
        values = {name: str(next(fresh)) for name in "abcx"} | {"n": str(rng.randrange(11, 99))}
        shown = [values[name] for name in "abc" if f"{{{name}}}" in template]
        needed.update(["".join(shown)] if template in JOINED else shown)
        allowed.add(values["n"])
        return template.format(**values)

    def box():
        if rng.random() < 0.2:
            return rng.choice(HIDING).format(f"It was {next(fresh)} last year.")
        return rng.choice(BOXES).format(phrase(), phrase())

    body = "".join(box() for _ in range(12))
    return f"<main>{PARAGRAPHS}{body}<p>That is all.</p></main>", needed, needed | allowed


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_our_numbers_are_those_that_the_page_was_made_to_show(first):
    for seed in range(first, first + 100):
        body, needed, allowed = generated(seed)
        assert needed <= stated_numbers(read(body, STYLES)) <= allowed, seed


async def test_our_numbers_are_those_that_chromium_shows():
    async with screen() as show:
        for seed in range(10):
            body, needed, _ = generated(seed)
            shown = numbers((await show(html(body, STYLES))).shown)
            assert needed <= stated_numbers(read(body, STYLES)) <= shown, seed
