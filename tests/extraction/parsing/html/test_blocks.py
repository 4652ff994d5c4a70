"""What each line is: a heading, an item, a row under its header, or code."""

import pytest

from firsthand import v1
from firsthand.core.web.blocks import Kind
from tests.extraction.kit import extraction
from tests.extraction.parsing.pages import PROSE, between, blocks_of, html, text_between


async def test_extract_says_what_each_line_is():
    page = html(
        f"<main><h1>The P40</h1><p>{PROSE[0]}</p><ul><li>A cable<ul><li>10 m</ul></ul>"
        "<table><caption>Sizes</caption><tr><th>Model<th>Depth<tr><td>P40<td>40 m"
        "<tr><td>P60<td>60 m</table><pre>if dry:\n\n\tstop()</pre></main>"
    )
    async with extraction() as client:
        document = (await client.extract(content=page.encode())).document
    assert blocks_of(document) == [
        (v1.BLOCK_KIND_HEADING, "The P40", 1),
        (v1.BLOCK_KIND_LIST_ITEM, "- A cable", 1),
        (v1.BLOCK_KIND_LIST_ITEM, "- 10 m", 2),
        (v1.BLOCK_KIND_HEADING, "Sizes", 0),
        (v1.BLOCK_KIND_TABLE_HEADER, "Model | Depth", 0),
        (v1.BLOCK_KIND_TABLE_ROW, "P40 | 40 m\nP60 | 60 m", 0),
        (v1.BLOCK_KIND_CODE, "if dry:\n\n\tstop()", 0),
    ]


@pytest.mark.parametrize(
    ("rows", "header", "body"),
    [
        (
            "<tr><th>Zone<th>Ticket<th>Fare<tr><td rowspan=2>A<td>Day<td>6<tr><td>Week<td>30",
            "Zone | Ticket | Fare",
            "A | Day | 6\nA | Week | 30",
        ),
        (
            "<tr><th>Zone<th>Adult<th>Child<th>Dog<tr><td>A<td colspan=2>Free<td>3",
            "Zone | Adult | Child | Dog",
            "A | Free | Free | 3",
        ),
        (
            "<tr><th rowspan=2>Zone<th colspan=2>Fare<tr><th>Adult<th>Child<tr><th>A<td>6<td>3",
            "Zone | Fare Adult | Fare Child",
            "A | 6 | 3",
        ),
        (
            "<thead><tr><td><td>Basic<td>Pro</thead>"
            "<tr><td>Export<td><img alt=No><td><svg aria-label=Yes></svg>"
            "<tr><td>Sync<td><svg><title>No</title></svg><td><i class='fa fa-check'></i>"
            "<tr><td>Help<td><span class=sr-only>No</span><td><input type=checkbox checked>",
            "| Basic | Pro",
            "Export | No | Yes\nSync | No | ✓\nHelp | No | ✓",
        ),
        (
            "<tr><td>Zone<td>Adult<td>Child<tr><td>A<td>6<br>600<td>3|4<tr><td>B<td>9",
            "Zone | Adult | Child",
            "A | 6; 600 | 3¦4\nB | 9 |",
        ),
        (
            "<tr><td><b>Zone</b><td><b>Fare</b><tr><td>A<td><del>8</del> 6"
            "<tr><td style='text-decoration:line-through'>B<td>9<tr hidden><td>C<td>1",
            "Zone | Fare",
            "A | 6\n| 9",
        ),
        (
            "<tr><th>Zone<th>Notes<tr><td>A<td><ul>" + "<li>Stop" * 6 + "</ul>",
            "Zone | Notes",
            "A | " + "; ".join(["Stop"] * 6),
        ),
    ],
)
def test_every_cell_stands_under_its_header(rows, header, body):
    assert blocks_of(between(f"<table>{rows}</table>")) == [
        (Kind.TABLE_HEADER, header, 0),
        (Kind.TABLE_ROW, body, 0),
    ]


@pytest.mark.parametrize(
    "markup",
    [
        "<table><tr><th>Weight<td>12 kg<tr><th>Depth<td>40 m</table>",
        "<dl><dt>Weight<dd>12 kg<dt>Depth<dd>40 m</dl>",
        "<div role=table><div role=row><span role=cell>Weight</span><span role=cell>12 kg</span>"
        "</div><div role=row><span role=cell>Depth</span><span role=cell>40 m</span></div></div>",
        "<div><div class=flex><div>Weight</div><div>12 kg</div></div>"
        "<div class=flex><div>Depth</div><div>40 m</div></div></div>",
    ],
)
def test_labels_and_their_values_are_rows_with_no_header(markup):
    assert blocks_of(between(markup)) == [(Kind.TABLE_ROW, "Weight | 12 kg\nDepth | 40 m", 0)]


def test_a_table_whose_spans_would_fill_the_memory_says_so():
    document = between("<table>" + "<tr><td colspan=900 rowspan=900>a<td>b" * 300 + "</table>")
    assert "too many spans" in document.omissions[0]
    assert document.text.count("a | b") == 300


@pytest.mark.parametrize(
    ("markup", "shown"),
    [
        ("<ol start=7><li>Drain<li>Lift</ol>", "7. Drain\n8. Lift"),
        ("<ol><li value=4><p>Drain<li hidden>Wait<li>Lift</ol>", "4. Drain\n5. Lift"),
        ("<ol><li></li><li>Lift</ol>", "2. Lift"),
        ("<ol reversed><li>Drain<li>Lift</ol>", "2. Drain\n1. Lift"),
        ("<ol type=a start=2><li>Drain<ol type=I start=4><li>Lift</ol></ol>", "b. Drain\nIV. Lift"),
        ("<ol style='list-style:none'><li>Drain</ol>", "- Drain"),
        ("<ul><li><i class='fa fa-times'></i> Phone support</ul>", "- ✗ Phone support"),
    ],
)
def test_an_item_has_the_marker_that_the_page_shows(markup, shown):
    assert text_between(markup) == shown


@pytest.mark.parametrize(
    "markup",
    [
        "<pre>\n  if x[1]:\n\n      stop(10**6)\n</pre>",
        "<pre><code>  <span class=k>if</span> x[1]:<br><br>      stop(10**6)</code></pre>",
        "<pre><b class=linenos>1</b>  if x[1]:\n\n<b class=ln>3</b>      stop(10**6)</pre>",
        "<pre><b style='user-select:none'>1</b>  if x[1]:\n\n      stop(10**6)</pre>",
        "<pre><div>  if x[1]:</div><div>\n</div><div>      stop(10**6)</div></pre>",
        "<code style='display:block;white-space:pre'>  if x[1]:\n\n      stop(10**6)</code>",
    ],
)
def test_code_keeps_its_lines_and_indentation(markup):
    assert blocks_of(between(markup)) == [(Kind.CODE, "  if x[1]:\n\n      stop(10**6)", 0)]
