"""The time and memory that each kind of document takes to read, at one size and at ten times it."""

import multiprocessing
import resource
import time

from firsthand.extraction.parsing.parse import parse
from tests.benchmarks.report import table
from tests.kit.office import docx, odf, pptx, run, shape, sheet_rows, xlsx
from tests.kit.pdf import painted, put, rule

ROWS = 1000


def sentence(number):
    return f"Ferry {number} leaves the north pier at noon."


def row(number):
    return [f"Pier {number}", str(number * 7), f"{number % 90}.50", "daily"]


def pdf_columns(count):
    def page(first):
        places = ((at, 40 + 260 * (at // 50), 60 + 12 * (at % 50)) for at in range(100))
        return [put(f"and then {sentence(first + at)[:-1]}", x, y) for at, x, y in places]

    return painted(*map(page, range(0, count, 100)))


def pdf_tables(count):
    def page(first):
        cells = ((at, n, text) for at in range(50) for n, text in enumerate(row(first + at)))
        lines = [rule(35, 50 + 14 * at, 395, 50 + 14 * at) for at in range(51)]
        lines += [rule(35 + 90 * n, 50, 35 + 90 * n, 750) for n in range(5)]
        is_ruled = first % 100 == 0
        return [put(text, 40 + 90 * n, 60 + 14 * at) for at, n, text in cells] + lines * is_ruled

    return painted(*map(page, range(0, count, 50)))


def word(count):
    def cells(number):
        return "".join(f"<w:tc><w:p>{run(text)}</w:p></w:tc>" for text in row(number))

    prose = "".join(f"<w:p>{run(sentence(n))}</w:p>" for n in range(count))
    rows = "".join(f"<w:tr>{cells(n)}</w:tr>" for n in range(count // 2))
    return docx(f"{prose}<w:tbl>{rows}</w:tbl>")


def opendocument(count):
    def cells(number):
        return "".join(
            f"<table:table-cell><text:p>{t}</text:p></table:table-cell>" for t in row(number)
        )

    rows = "".join(f"<table:table-row>{cells(n)}</table:table-row>" for n in range(count))
    return odf("spreadsheet", f"<table:table>{rows}</table:table>")


def lines(count, line):
    return "\n".join(map(line, range(count))).encode()


MAKERS = {
    "columns.pdf": pdf_columns,
    "tables.pdf": pdf_tables,
    "notice.docx": word,
    "fares.xlsx": lambda count: xlsx(sheet_rows([*row(n), n / 8] for n in range(count))),
    "slides.pptx": lambda count: pptx(*(shape(sentence(n)) * 10 for n in range(count // 10))),
    "fares.ods": opendocument,
    "fares.csv": lambda count: lines(count, lambda n: ";".join(row(n))),
    "guide.md": lambda count: lines(count, lambda n: f"- **{sentence(n)}** [Map](/{n})"),
    "notes.txt": lambda count: lines(count, sentence),
}


def measure(name, body):
    """The text's size, and the CPU time and the growth in peak memory that reading it takes."""
    url = f"https://harbour.example/{name}"
    parse(url, MAKERS[name](100))  # Loads the reader.
    before, seconds = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, []
    for _ in range(3):
        start = time.process_time()
        size = len(parse(url, body).text)
        seconds.append(time.process_time() - start)
    return size, min(seconds), (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def main():
    rows = []
    for name, make in MAKERS.items():
        # Each in a new process, since peak memory never falls.
        with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
            (_, small, little), (size, large, much) = (
                pool.apply(measure, (name, make(count))) for count in (ROWS, 10 * ROWS)
            )
        times = (f"{small * 1000:,.0f}", f"{large * 1000:,.0f}", f"{large / small:.1f}")
        rows.append((name, f"{size // 1000} kB", *times, f"{little:.0f}", f"{much:.0f}"))
    table(("Document", "Text at 10×", "ms", "ms at 10×", "Ratio", "MB", "MB at 10×"), rows)
