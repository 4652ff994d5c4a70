"""Where a result goes: the terminal or JSON, and report files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from google.protobuf.json_format import MessageToJson

from firsthand import v1
from firsthand.cli.console import note, warning
from firsthand.cli.terminal import print_result
from firsthand.runtime.errors import invalid
from firsthand.runtime.textfiles import check_writable

_STDOUT = Path("-")
_Kind = Literal["html", "markdown"]


@dataclass(frozen=True)
class Outputs:
    json: bool
    reports: dict[_Kind, Path]

    @classmethod
    def checked(cls, json: bool, html: Path | None, markdown: Path | None) -> Self:
        """Check that the report files can be written, before any search or model is paid for."""
        asked: dict[_Kind, Path | None] = {"html": html, "markdown": markdown}
        reports = {kind: path for kind, path in asked.items() if path}
        if json + list(reports.values()).count(_STDOUT) > 1:
            raise invalid("--json, --html and --markdown", "only one can go to standard output")
        if html and markdown and html.resolve() == markdown.resolve():
            raise invalid("--html and --markdown", "need a file each")
        for kind, path in reports.items():
            if path != _STDOUT:
                check_writable(f"--{kind}", path)
        return cls(json, reports)

    def write_recorded(self, recording: Path) -> None:
        """Write each answer in the recording, exactly as it was first given."""
        from firsthand.providers.recording import Replay

        if not (answers := Replay.open(recording).contents.answers()):
            raise invalid(str(recording), "holds no finished answer; give the question to ask")
        if self.reports and len(answers) > 1:
            problem = f"holds {len(answers)} answers, and a report is of one; give the question"
            raise invalid(str(recording), problem)
        for request, response in answers:
            note(f"The recorded answer to: {request.query}")
            for reported in () if self.json else response.warnings:
                warning(reported.message)
            self.write(request.query, response)

    def write(self, query: str, result: v1.ResearchResponse) -> None:
        if self.json:
            print(MessageToJson(result, ensure_ascii=False))
        elif _STDOUT not in self.reports.values():
            print_result(result)
        for kind, path in self.reports.items():
            from firsthand.reports import render

            text = render(kind, query, result)
            if path == _STDOUT:
                print(text, end="")
                continue
            try:
                path.write_text(text, encoding="utf-8")
            except OSError as error:
                raise invalid(f"--{kind}", f"cannot write to {path}: {error.strerror}") from None
            note(f"Wrote {path}")
