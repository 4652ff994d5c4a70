"""A page as the summary service is sent it, within its share of a message."""

from bisect import bisect_right
from itertools import accumulate

from firsthand import v1
from firsthand.core.language.sentences import sentence_spans
from firsthand.core.language.text import cut_to_bytes
from firsthand.runtime.messages import to_source_document

# The most that one block adds to a message.
_BLOCK_BYTES = 18
# A longer line is prose, and keeps its whole sentences.
_LONGEST_ROW = 3000


def shortened(source: v1.SourceDocument, limit: int) -> v1.SourceDocument:
    """The source with no more than `limit` bytes of text and blocks."""
    if size_of(source.document) <= limit:
        return source
    short = v1.SourceDocument()
    short.CopyFrom(source)
    document = short.document
    ends = list(accumulate(len(line.encode()) + 1 for line in document.text.split("\n")))
    # The blocks that fit together with the text before them.
    costs = [
        ends[min(b.first_line, len(ends) - 1)] + _BLOCK_BYTES * n
        for n, b in enumerate(document.blocks, 1)
    ]
    del document.blocks[bisect_right(costs, limit) :]
    text = cut_to_bytes(document.text, limit - _BLOCK_BYTES * len(document.blocks))
    # Half a row or half a sentence could say something that the whole does not.
    end = text.rfind("\n") + 1
    if not end or len(text) - end > _LONGEST_ROW:
        tail = max(end, len(text) - _LONGEST_ROW)
        end = tail + max((span.start for span in sentence_spans(text[tail:])), default=0)
    document.text = text[:end].rstrip() or text
    document.truncated = True
    lines = document.text.count("\n") + 1
    kept = [block for block in document.blocks if block.first_line < lines]
    for block in kept:
        block.line_count = min(block.line_count, lines - block.first_line)
    del document.blocks[len(kept) :]
    return short


def as_document(source: v1.Source, document: v1.Document, limit: int) -> v1.SourceDocument:
    return shortened(to_source_document(source, document), limit)


def size_of(document: v1.Document) -> int:
    return len(document.text.encode()) + _BLOCK_BYTES * len(document.blocks)
