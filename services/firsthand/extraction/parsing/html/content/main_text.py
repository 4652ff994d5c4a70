"""Choose a page's main text. A line is kept unless the evidence is against it."""

from collections import Counter, defaultdict
from itertools import accumulate

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.html.content.furniture import NEVER_CONTENT, Labels
from firsthand.extraction.parsing.html.lines import Layout, Line, Region
from firsthand.extraction.parsing.html.structured import PageKind
from firsthand.extraction.parsing.notation import MONEY

# A line's score is the sum of the weights that apply to it. It is kept if that is above zero.
_START = 1.1
_BY_KIND = {
    Kind.HEADING: 0.5,
    Kind.LIST_ITEM: 0.3,
    Kind.CODE: 0.8,
    Kind.TABLE_HEADER: 0.4,
    Kind.TABLE_ROW: 0.4,
}
_BY_LABEL = {
    "aside": -3.0,
    "form": -3.0,
    "caption": -3.0,
    "comment": -3.0,
    "byline": -3.0,
    "detail": -1.0,
    "header": -0.5,
    "teaser": -0.5,
}
# For a line outside the elements with this label. It is multiplied by their share of the prose.
_OUTSIDE = {"main": -1.8, "article": -1.2, "body": -2.0}
_IN_A_PARAGRAPH = 0.6
_LONG = 0.4
_AMID_THE_CORE = 0.5
_BEFORE_THE_TITLE = -1.4
_AWAY_FROM_THE_TITLE = -0.4
# For a line outside the core. It is multiplied by the share of the prose that came before.
_TRAILING = -1.0
_REPEATED = -0.5
# These two are multiplied by the page's share of prose, since on a listing links are the content.
_LINK = -2.2
_AMONG_LINKS = -0.8
# An article is one text, so these count against a line as well.
_LINK_IN_AN_ARTICLE = -1.8
_OUTSIDE_AN_ARTICLES_CORE = -1.1

# Sizes are in UTF-8 bytes, which make a line of Chinese weigh about as much as its translation.
_SHORTEST_PROSE, _LONG_LINE = 80, 200
_FEWEST_IN_A_GROUP = 4
_LONGEST_REFRAIN = 60  # shorter lines, such as prices, repeat for good reason
# A small page, or one where only scraps were chosen, is kept whole but for its short links.
_SMALL_PAGE, _SCRAPS, _SCRAPS_SHARE = 400, 600, 0.15
_LONGEST_MENU_ENTRY = 25
# With less prose than this beside its comments, a page is a discussion.
_OPENING_POST = {PageKind.OTHER: 1500, PageKind.ARTICLE: 300}
_BESIDE_THE_TEXT = frozenset({"aside", "form", "caption", "comment"})
_LISTS = frozenset({"blockquote", "ol", "table", "tbody", "ul"})


def main_lines(layout: Layout, labels: list[Labels], kind: PageKind, kept: set[int]) -> list[Line]:
    """The main text's lines, among them those in `kept`, with no long paragraph twice."""
    page = _Page(layout, labels, kind)
    lines, sizes = layout.lines, page.sizes
    scores = _by_whole_tables(lines, page.scores())
    chosen = {i for i, score in scores.items() if score > 0}
    size, total = sum(sizes[i] for i in chosen), sum(sizes)
    is_scraps = size < min(_SCRAPS, _SCRAPS_SHARE * total) and kind is not PageKind.ARTICLE
    if is_scraps or not chosen or total <= _SMALL_PAGE:
        chosen = {i for i in scores if not _is_short_link(lines[i])} or set(scores)
    chosen |= kept
    chosen |= _titles(layout, chosen, set(scores))
    result = _without_repeats([lines[i] for i in sorted(chosen)])
    while len(result) > 1 and result[-1].kind is Kind.HEADING and result[-1] is not lines[-1]:
        if result[-2].kind is Kind.HEADING or result[-1].level == 1:
            break
        result.pop()  # It introduced something that was left out.
    return result


class _Page:
    """The measures of a page against which each of its lines is judged."""

    def __init__(self, layout: Layout, labels: list[Labels], kind: PageKind) -> None:
        self._lines, self._regions, self._labels = layout.lines, layout.regions, labels
        self._is_article = kind is PageKind.ARTICLE
        self.sizes = [
            len(line.text.encode()) if NEVER_CONTENT.isdisjoint(labels[line.region]) else 0
            for line in layout.lines
        ]
        self._links = [line.linked / len(line.text) for line in layout.lines]
        prose = [
            size * (1 - link) if size >= _SHORTEST_PROSE and link <= 0.5 else 0
            for size, link in zip(self.sizes, self._links, strict=True)
        ]
        comments = self._under("comment", prose)
        rest = sum(prose) - comments
        if kind is PageKind.THREAD or (comments > 1.5 * rest and rest < _OPENING_POST.get(kind, 0)):
            self._labels, self._is_article = [own - {"comment"} for own in labels], False
        self._prose = [
            size if size and _BESIDE_THE_TEXT.isdisjoint(self._labels[line.region]) else 0
            for size, line in zip(prose, layout.lines, strict=True)
        ]
        self._prose_before = [0, *accumulate(self._prose)]
        self._total = max(1, self._prose_before[-1])
        self._density = self._prose_before[-1] / max(1, sum(self.sizes))

    def scores(self) -> dict[int, float]:
        """The score of each line that is not furniture."""
        lines, before = self._lines, self._prose_before
        core, title = self._core(), self._title()
        story = self._around(core, title)
        by_region = self._region_scores()
        counts = Counter(line.text for line, size in zip(lines, self.sizes, strict=True) if size)
        link_weight = _LINK * self._density + _LINK_IN_AN_ARTICLE * self._is_article
        scores = {}
        for i, (line, size, link) in enumerate(zip(lines, self.sizes, self._links, strict=True)):
            if not size:
                continue
            score = (
                by_region[line.region]
                + _BY_KIND.get(line.kind, 0)
                + _LONG * min(1, size / _LONG_LINE)
                + link_weight * link
                + _BEFORE_THE_TITLE * (i < title)
                + _REPEATED * (counts[line.text] > 1)
            )
            if core.start <= i < core.end:
                is_amid = before[core.start] < before[i] and before[i + 1] < before[core.end]
                score += _AMID_THE_CORE * is_amid
            else:
                score += (
                    _TRAILING * before[i] / self._total
                    + _AWAY_FROM_THE_TITLE * (not story.start <= i < story.end)
                    + _OUTSIDE_AN_ARTICLES_CORE * self._is_article
                )
            scores[i] = score
        return scores

    def _under(self, label: str, sizes: list[float]) -> float:
        pairs = zip(sizes, self._lines, strict=True)
        return sum(size for size, line in pairs if size and label in self._labels[line.region])

    def _region_scores(self) -> list[float]:
        """What each region's labels and surroundings add to the lines directly in it."""
        shares = {label: self._under(label, self._prose) / self._total for label in _OUTSIDE}
        by_labels = {
            labels: _START
            + sum(_BY_LABEL.get(label, 0) for label in labels)
            + sum(_OUTSIDE[label] * share for label, share in shares.items() if label not in labels)
            for labels in set(self._labels)
        }
        pairs = zip(self.sizes, self._links, strict=True)
        sizes = [0, *accumulate(self.sizes)]
        linked = [0, *accumulate(size * link for size, link in pairs)]
        counts = [0, *accumulate(map(bool, self.sizes))]
        scores: list[float] = []
        among_links = [0.0] * len(self._regions)
        for i, (region, labels) in enumerate(zip(self._regions, self._labels, strict=True)):
            start, end = region.start, region.end
            if counts[end] - counts[start] >= _FEWEST_IN_A_GROUP:
                among_links[i] = (linked[end] - linked[start]) / (sizes[end] - sizes[start])
            else:
                among_links[i] = among_links[region.parent]
            scores.append(
                by_labels[labels]
                + _IN_A_PARAGRAPH * (region.element.tag == "p")
                + _AMONG_LINKS * self._density * among_links[i]
            )
        return scores

    def _core(self) -> Region:
        """The region whose children, and less so whose grandchildren, hold the most prose."""
        regions = self._regions
        # The nearest ancestor that holds more lines than the region itself.
        above = [0] * len(regions)
        for i, region in enumerate(regions[1:], 1):
            parent = regions[region.parent]
            is_same = parent.end - parent.start == region.end - region.start
            above[i] = above[region.parent] if is_same else region.parent
        held = [0.0] * len(regions)
        for line, prose in zip(self._lines, self._prose, strict=True):
            if prose:
                i = line.region
                i = above[i] if regions[i].end - regions[i].start == 1 else i
                i = above[i] if regions[i].element.tag in _LISTS else i
                held[i] += prose
                held[above[i]] += prose / 2 if i else 0
        return regions[max(range(len(regions)), key=held.__getitem__)]

    def _title(self) -> int:
        """The line of the first <h1>, if most of the prose comes after it. Otherwise -1."""
        for i, line in enumerate(self._lines):
            if line.level == 1 and line.kind is Kind.HEADING and self.sizes[i]:
                return i if self._prose_before[i] <= self._total / 2 else -1
        return -1

    def _around(self, region: Region, line: int) -> Region:
        """The smallest region that holds both."""
        while region.parent >= 0 and not region.start <= line < region.end:
            region = self._regions[region.parent]
        return region


def _by_whole_tables(lines: list[Line], scores: dict[int, float]) -> dict[int, float]:
    """The rows of a table share their mean score: a table with rows missing would mislead."""
    tables = defaultdict(list)
    for i in scores:
        if lines[i].group is not None:
            tables[id(lines[i].group)].append(i)
    for rows in tables.values():
        scores.update(dict.fromkeys(rows, sum(scores[i] for i in rows) / len(rows)))
    return scores


def _titles(layout: Layout, chosen: set[int], allowed: set[int]) -> set[int]:
    """The heading right above a chosen line, and the name above a price.

    Without them, the line would seem to belong to whatever was kept before it.
    """
    lines, titles = layout.lines, set()
    for i in chosen:
        if i - 1 in allowed and i - 1 not in chosen and lines[i].kind is not Kind.HEADING:
            text = lines[i].text
            is_price = len(text) <= _LONGEST_MENU_ENTRY and text[-1] != "." and MONEY.search(text)
            if lines[i - 1].kind is Kind.HEADING or is_price:
                titles.add(i - 1)
    return titles


def _is_short_link(line: Line) -> bool:
    return line.linked > 0.8 * len(line.text) and len(line.text) < _LONGEST_MENU_ENTRY


def _without_repeats(lines: list[Line]) -> list[Line]:
    """Without the long lines that repeat an earlier one, as a carousel or a mobile copy does."""
    first: dict[str, Line] = {}
    return [
        line
        for line in lines
        if len(line.text) <= _LONGEST_REFRAIN
        or line.kind in (Kind.CODE, Kind.TABLE_HEADER, Kind.TABLE_ROW)
        or first.setdefault(line.text, line) is line
    ]
