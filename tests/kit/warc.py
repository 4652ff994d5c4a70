"""WARC files for tests, written without the library that reads them."""

import gzip
import io
import zipfile
from pathlib import Path

CAPTURED = "2026-01-01T00:00:00Z"


def record(kind, url, block=b"", date=CAPTURED, headers=None):
    fields = {"WARC-Type": kind, "WARC-Target-URI": url, "WARC-Date": date} | (headers or {})
    return _message("WARC/1.1", fields | {"Content-Length": len(block)}, block) + b"\r\n\r\n"


def response(url, body="", status=200, headers=None, date=CAPTURED):
    """A record of an HTTP response, which is HTML unless `headers` say otherwise."""
    fields = {"Content-Type": "text/html"} | (headers or {})
    content = body.encode() if isinstance(body, str) else body
    reply = _message(f"HTTP/1.1 {status} Reason", fields, content)
    return record("response", url, reply, date, {"Content-Type": "application/http"})


def write_warc(path, pages):
    """Write records, or a dict of HTML by URL. A name ending in .gz gets each record gzipped."""
    path = Path(path)
    records = [response(*page) for page in pages.items()] if isinstance(pages, dict) else pages
    zipped = path.suffix.lower() == ".gz"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(map(gzip.compress, records) if zipped else records))
    return path


def wacz(members, compression=zipfile.ZIP_STORED):
    """A WACZ file with these members by name, beside the others that a crawler writes."""
    others = {"indexes/index.cdx.gz": gzip.compress(b"example)/ 2026 {}"), "datapackage.json": "{}"}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as file:
        for name, content in (members | others).items():
            file.writestr(zipfile.ZipInfo(name), content, compression)
    return buffer.getvalue()


def _message(first_line, fields, content):
    lines = [first_line, *(f"{name}: {value}" for name, value in fields.items()), "", ""]
    return "\r\n".join(lines).encode() + content
