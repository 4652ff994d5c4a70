"""Where a result goes: the terminal or JSON, and report files."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self, TypeAlias

from google.protobuf.json_format import MessageToJson

from firsthand import v1
from firsthand.cli.console import note, warning
from firsthand.cli.terminal import Printer
from firsthand.evaluation.files.spreadsheets import as_csv, check_files
from firsthand.reports import render
from firsthand.reports.tables import csv_rows
from firsthand.reports.view import View
from firsthand.runtime.errors import invalid

_STDOUT = Path("-")
_Kind: TypeAlias = Literal["html", "markdown", "csv"]


@dataclass(frozen=True)
class Outputs:
    json: bool
    reports: dict[_Kind, Path]

    @classmethod
    def checked(
        cls, json: bool, asked: Mapping[_Kind, Path | None], inputs: Mapping[str, Path | None]
    ) -> Self:
        """Check that the report files can be written, before any search or model is paid for."""
        reports = {kind: path for kind, path in asked.items() if path}
        if json + list(reports.values()).count(_STDOUT) > 1:
            raise invalid(
                "--json, --html, --markdown and --csv", "only one can go to standard output"
            )
        check_files(inputs, {f"--{k}": path for k, path in reports.items() if path != _STDOUT})
        return cls(json, reports)

    def check(self, request: v1.ResearchRequest) -> None:
        is_typed = request.output_schema and request.effort != v1.EFFORT_SOURCES_ONLY
        if "csv" in self.reports and not is_typed:
            problem = "needs a typed answer: ask with --schema, and not with --effort sources-only"
            raise invalid("--csv", problem)

    def write_recorded(self, recording: Path) -> None:
        """Write each answer in the recording, exactly as it was first given."""
        from firsthand.providers.recording import Replay

        if not (answers := Replay.open(recording).contents.answers()):
            raise invalid(str(recording), "holds no finished answer; give the question to ask")
        if self.reports and len(answers) > 1:
            problem = f"holds {len(answers)} answers, and a report is of one; give the question"
            raise invalid(str(recording), problem)
        for request, response in answers:
            self.check(request)
            note(f"The recorded answer to: {request.query}")
            for reported in () if self.json else response.warnings:
                warning(reported.message)
            self.write(request, response)

    def write(self, request: v1.ResearchRequest, result: v1.ResearchResponse) -> None:
        view = View(request, result)
        if self.json:
            print(MessageToJson(result, ensure_ascii=False))
        elif _STDOUT not in self.reports.values():
            Printer(view).print()
        for kind, path in self.reports.items():
            content = _report(kind, view)
            if path == _STDOUT:
                # Only a spreadsheet wants the byte order mark, and CSV has its own line ends.
                sys.stdout.buffer.write(content.decode("utf-8-sig").encode())
                sys.stdout.flush()
                continue
            try:
                path.write_bytes(content)
            except OSError as error:
                raise invalid(f"--{kind}", f"cannot write to {path}: {error.strerror}") from None
            note(f"Wrote {path}")


def _report(kind: _Kind, view: View) -> bytes:
    if kind != "csv":
        return render(kind, view.request, view.result).encode()
    if not view.table:
        raise invalid("--csv", "the server gave no typed answer; it may be of an older release")
    return as_csv(csv_rows(view.table, view.result))
