"""A folder of documents, as people save and name them."""

import json
import os
import quopri
import shutil
import unicodedata
from urllib.parse import quote

import grpc
import mcp
import pytest

from firsthand import Client, FirsthandError, v1
from firsthand.providers.archive import SAMPLE, SAMPLE_QUESTION
from tests.extraction.parsing.documents import SAMPLES
from tests.extraction.parsing.pages import pdf
from tests.kit.office import docx, run
from tests.kit.pdf import painted
from tests.kit.programs import FIRSTHAND, firsthand, served, wait_until
from tests.kit.requests import codes
from tests.kit.warc import response, write_warc
from tests.kit.world import article

BASE = "https://files.invalid/"
SECRET = "The vault code is 4471."
QUESTION = "How many cars did the ferry carry?"


def fact(thing):
    return f"The {thing} permit costs 37 euros a year at the café in Århus."


def page(thing):
    return article("Permits", fact(thing))


MHTML = (
    b"From: <Saved by Blink>\r\nSubject: Permits\r\nMIME-Version: 1.0\r\nContent-Type: "
    b'multipart/related;\r\n\tboundary="B"\r\n\r\n--B\r\nContent-Type: text/html\r\n'
    b"Content-Transfer-Encoding: quoted-printable\r\n\r\n%b\r\n--B--\r\n"
)
# Each says what one thing's permit costs.
SAVED = {
    "kayak": ("Q3 #1: 100% sure? a+b&c.txt", fact("kayak").encode("utf-16")),
    "canoe": ("a%20b/%2e%2e/NOTES.TXT", fact("canoe").encode("cp1252")),
    "yacht": (unicodedata.normalize("NFD", "Gebühren/Café.md"), fact("yacht").encode("utf-8-sig")),
    "barge": ("料金 (final) v2.1.DOCX", docx(f"<w:p>{run(fact('barge'))}</w:p>")),
    "dinghy": ("Permits.htm", page("dinghy").encode()),
    "trawler": ("robots.txt", fact("trawler").encode()),
    "gondola": ("Minutes 4.3.2026", fact("gondola").encode()),
    "catamaran": ("Saved.mhtml", MHTML % quopri.encodestring(page("catamaran").encode())),
    "schooner": ("Export.xls", page("schooner").encode()),
}
UNSEEN = [".secret.txt", ".git/notes.txt", "~$notice.docx", "Permits_files/ad.html", "old.txt~"]


def save(folder, name, content):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.fixture
def folder(tmp_path):
    save(tmp_path / "papers", "notice.pdf", (SAMPLES / "notice.pdf").read_bytes())
    return tmp_path / "papers"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A server of an untidy folder, and of an archive."""
    root = tmp_path_factory.mktemp("files")
    folder = root / "papers"
    for name, content in SAVED.values():
        save(folder, name, content)
    for name in (*UNSEEN, "../outside/vault.txt"):
        save(folder, name, SECRET)
    for name in ("notice.docx", "fares.xlsx", "slides.pptx"):
        shutil.copy(SAMPLES / name, folder)
    save(folder, "broken.pdf", "%PDF-1.7 and no more")
    save(folder, "empty.txt", "")
    save(folder, "photo.JPG", b"\xff\xd8\xff")
    os.mkfifo(folder / "pipe.txt")
    links = {"vault.txt": "../outside/vault.txt", "out": "../outside", "peek.txt": ".secret.txt"}
    for name, target in (links | {"latest.txt": "robots.txt", "loop": "loop"}).items():
        (folder / name).symlink_to(target)
    framing = f"<h1>Permits</h1><iframe src='{BASE}robots.txt'></iframe>"
    crawl = write_warc(root / "crawl.warc", {"https://framer.example/": framing})
    settings = {"files": folder, "archive": crawl, "home": folder / "index", "browser": "off"}
    with served("all", **settings) as process:
        yield process


def extract(server, url):
    with grpc.insecure_channel(server.address) as channel:
        return v1.ExtractionServiceStub(channel).Extract(v1.ExtractRequest(url=url), timeout=90)


def research(server, question, **options):
    with Client(server.address) as client:
        return client.research(question, **options)


@pytest.mark.parametrize("thing", SAVED)
def test_a_document_is_found_and_cited_however_it_was_named_and_saved(server, thing):
    name = unicodedata.normalize("NFC", SAVED[thing][0])
    source = research(server, f"What does the {thing} permit cost?").sources[0]
    assert (source.url, source.publisher) == (BASE + quote(name), f"files.invalid/{name}")
    assert fact(thing) in source.summary
    assert fact(thing) in extract(server, BASE + quote(SAVED[thing][0])).document.text


def test_each_file_is_its_own_publisher(server):
    result = research(server, "What is the fare at the north pier?")
    assert {BASE + "notice.docx", BASE + "fares.xlsx"} <= {s.url for s in result.sources}


def test_a_file_is_found_by_its_name(server):
    assert research(server, "Gebühren").sources[0].publisher.endswith("Café.md")


def test_files_that_cannot_be_read_are_named_without_saying_where_the_folder_is(server):
    warnings = research(server, QUESTION).warnings
    assert [w.message for w in warnings if w.message.startswith("In the folder")] == [
        "In the folder, broken.pdf was not read: the PDF is damaged or incomplete.",
        "In the folder, empty.txt was not read: the content has no text.",
        "In the folder, photo.JPG, pipe.txt were not read: not in a format that can be read.",
        "In the folder, out, vault.txt were not read: a link that leads out of the folder.",
    ]


@pytest.mark.parametrize(
    "path",
    [
        *UNSEEN,
        *("vault.txt", "out/vault.txt", "peek.txt", "pipe.txt", "", "Gebühren/"),
        *("../outside/vault.txt", "%2e%2e/outside/vault.txt", "..%2Foutside%2Fvault.txt"),
        *("..\\outside\\vault.txt", "/etc/hostname", "robots.txt%00"),
    ],
)
def test_no_url_reaches_a_file_that_is_hidden_or_outside_the_folder(server, path):
    with pytest.raises(grpc.RpcError) as raised:
        extract(server, BASE + path)
    assert raised.value.code() == grpc.StatusCode.NOT_FOUND


def test_no_search_finds_a_file_that_is_hidden_or_outside_the_folder(server):
    assert "4471" not in str(research(server, "What is the vault code?"))


def test_a_link_within_the_folder_leads_to_its_file(server):
    assert extract(server, BASE + "latest.txt").document.url == BASE + "robots.txt"


def test_a_web_page_cannot_frame_a_file(server):
    with pytest.raises(grpc.RpcError, match="may not show a local file"):
        extract(server, "https://framer.example/")


def test_a_running_client_follows_the_folder(folder):
    def answer():
        return client.research("What does the kayak permit cost?").answer.text

    with Client.embedded(files=folder) as client:
        assert answer() == ""
        save(folder, "new/kayak.txt", fact("kayak"))
        wait_until(lambda: "37 euros" in answer())
        save(folder, "new/kayak.txt", fact("kayak").replace("37", "41"))
        wait_until(lambda: "41 euros" in answer())
        assert "5,300" in client.research(QUESTION).answer.text
        shutil.rmtree(folder / "new")
        (folder / "notice.pdf").unlink()
        wait_until(lambda: answer() == "")


def test_a_fact_at_the_end_of_a_long_document_is_found(folder):
    filler = "".join(
        f"Rule {number} of the harbour applies on weekdays.\n" for number in range(4000)
    )
    save(folder, "rules.txt", filler + fact("kayak"))
    with Client.embedded(files=folder) as client:
        assert "37 euros" in client.research("What does the kayak permit cost?").answer.text


def test_an_old_file_still_answers_a_question_about_the_present(folder):
    save(
        folder, "old.pdf", pdf([["The kayak permit costs 37 euros."]], "/CreationDate(D:20130506)")
    )
    save(folder, "undated.txt", "A kayak permit has a cost, and is sold at the pier.")
    with Client.embedded(files=folder) as client:
        result = client.research("What does the kayak permit cost?", recency="week")
    assert "37 euros" in result.answer.text


def test_the_folder_and_the_archive_are_searched_together(folder):
    with Client.embedded(files=folder, archive=SAMPLE) as client:
        assert "5,300" in client.research(QUESTION).answer.text
        assert "89" in client.research(SAMPLE_QUESTION).answer.text


def test_a_recorded_run_is_replayed_without_the_folder(folder, tmp_path):
    recording = tmp_path / "run.warc.gz"
    save(folder, "broken.pdf", "%PDF-1.7")
    live = firsthand("research", QUESTION, "--files", folder, "--record", recording, "--json")
    shutil.rmtree(folder)
    with Client.embedded(replay=recording) as client:
        replayed = client.research(QUESTION)
    assert "5,300" in replayed.answer.text == json.loads(live.stdout)["answer"]["text"]
    assert "CONTENT_OMITTED" in codes(replayed) and "REPLAY_INEXACT" not in codes(replayed)


async def test_an_agent_can_ask_the_folder(folder):
    program, *arguments = *FIRSTHAND, "mcp", "--files", str(folder)
    command = mcp.StdioServerParameters(command=program, args=arguments, env=dict(os.environ))
    async with mcp.Client(command) as agent:
        result = await agent.call_tool("research", {"query": QUESTION})
    assert "5,300" in result.structured_content["answer"]


def test_an_archives_office_documents_are_searched_and_its_scans_named(tmp_path):
    served_as = {"Content-Type": "application/octet-stream"}
    records = [
        response(
            "https://a.example/n.docx", (SAMPLES / "notice.docx").read_bytes(), 200, served_as
        ),
        response("https://b.example/scan", painted([]), 200, served_as),
    ]
    with Client.embedded(archive=write_warc(tmp_path / "crawl.warc", records)) as client:
        result = client.research(QUESTION)
    assert "5,300" in result.answer.text
    assert any("b.example/scan was not read" in warning.message for warning in result.warnings)


def test_doctor_names_what_the_folder_leaves_out(folder):
    save(folder, "Budget.doc", b"\xd0\xcf\x11\xe0" + bytes(99))
    report = firsthand("doctor", "--files", folder, browser="off")
    assert "files: indexed. In the folder, Budget.doc was not read" in report.stdout
    assert report.returncode == 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gone", "does not exist"), ("papers/notice.pdf", "is a file"), ("photos", "no document")],
)
def test_a_folder_that_cannot_be_used_is_refused_with_the_cause(folder, name, cause):
    save(folder.parent / "photos", "pier.png", b"\x89PNG")
    with pytest.raises(FirsthandError, match=cause) as raised:
        Client.embedded(files=folder.parent / name).research(QUESTION)
    assert (raised.value.code, raised.value.field) == ("INVALID_ARGUMENT", "files")


def test_a_file_is_read_by_its_url_and_a_hidden_one_is_not(server):
    urls = [BASE + quote(SAVED["kayak"][0]), BASE + ".secret.txt", BASE + "../outside/vault.txt"]
    result = research(server, "What does the kayak permit cost?", urls=urls, skip_search=True)
    assert [source.read for source in result.sources] == [True, False, False]
    assert fact("kayak") in result.answer.text and "4471" not in str(result)
