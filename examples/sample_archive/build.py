"""Write the bundled sample archive from pages/*.toml. The same pages give the same bytes."""

import io
import json
import tomllib
import uuid
from html import escape
from pathlib import Path
from typing import Any

from fastwarc.warc import WarcRecord, WarcRecordType

from firsthand.providers.archive import SAMPLE

CAPTURED = "2026-06-01T00:00:00Z"
INFO = (
    "software: Firsthand examples/sample_archive/build.py\r\n"
    "format: WARC File Format 1.1\r\n"
    "description: A sample. Every page, organisation and figure in it is invented.\r\n"
)
FOOTERS = {
    "ar": "صفحة نموذجية من Firsthand: كل ما فيها من أسماء وأرقام متخيَّل.",
    "de": "Beispielseite von Firsthand: Alle Namen und Zahlen sind erfunden.",
    "en": "A Firsthand sample page: every name and figure is invented.",
    "ja": "Firsthand のサンプルページです。名称と数値はすべて架空のものです。",
    "pt": "Página de exemplo do Firsthand: todos os nomes e números são inventados.",
    "tr": "Firsthand örnek sayfası: tüm adlar ve rakamlar kurgudur.",
}
PAGE = """\
<!doctype html>
<html lang="{locale}" dir="{direction}">
<head>
<meta charset="utf-8">
<title>{title} | {site}</title>
<meta property="og:site_name" content="{site}">
{published}{offer}</head>
<body>
<header><nav><a href="/">{site}</a></nav></header>
<main><article>
<h1>{title}</h1>
{table}{paragraphs}
</article></main>
<footer>{footer}</footer>
</body>
</html>
"""


def html(page: dict[str, Any]) -> str:
    language = page["locale"].partition("-")[0]
    paragraphs = (" ".join(part.split()) for part in page["text"].split("\n\n"))
    date = page.get("published")
    return PAGE.format(
        locale=page["locale"],
        direction="rtl" if language == "ar" else "ltr",
        title=escape(page["title"], quote=False),
        site=escape(page["site"]),
        published=f'<meta property="article:published_time" content="{date}">\n' if date else "",
        paragraphs="\n".join(f"<p>{escape(part, quote=False)}</p>" for part in paragraphs),
        offer=structured_data(**page["offer"]) if "offer" in page else "",
        table=table(page["table"]) if "table" in page else "",
        footer=FOOTERS[language],
    )


def structured_data(name: str, price: str, currency: str) -> str:
    offer = {"@type": "Offer", "price": price, "priceCurrency": currency}
    product = {"@context": "https://schema.org", "@type": "Product", "name": name, "offers": offer}
    text = json.dumps(product, ensure_ascii=False)
    return f'<script type="application/ld+json">{text}</script>\n'


def table(rows: list[list[str]]) -> str:
    lines = (f"<tr><th>{escape(name)}</th><td>{escape(value)}</td></tr>\n" for name, value in rows)
    return f"<table>\n{''.join(lines)}</table>\n"


def record(kind: WarcRecordType, content_type: str, content: str, url: str = "") -> bytes:
    made = WarcRecord()
    made.init_headers(kind, f"uuid:{uuid.uuid5(uuid.NAMESPACE_URL, url)}".encode())
    made.headers.set("WARC-Date", CAPTURED)
    made.headers.set("Content-Type", content_type)
    if url:
        made.headers.set("WARC-Target-URI", url)
    made.set_bytes_content(content.encode())
    written = io.BytesIO()
    made.write(written)
    return written.getvalue()


def build() -> bytes:
    records = [record(WarcRecordType.warcinfo, "application/warc-fields", INFO)]
    for source in sorted(Path(__file__).with_name("pages").glob("*.toml")):
        for page in tomllib.loads(source.read_text(encoding="utf-8"))["page"]:
            reply = f"HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=utf-8\r\n\r\n{html(page)}"
            kind = "application/http; msgtype=response"
            records.append(record(WarcRecordType.response, kind, reply, page["url"]))
    return b"".join(records)


if __name__ == "__main__":
    SAMPLE.write_bytes(build())
