"""The results file: read at the start, and appended to as each piece of work ends."""

import asyncio
import codecs
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, BinaryIO

from pydantic import Field, TypeAdapter, ValidationError

from firsthand import __version__
from firsthand.core.web.urls import url_key
from firsthand.evaluation.queries import EvalQuery
from firsthand.evaluation.records import (
    FORMAT,
    FORMAT_VERSION,
    ChosenPage,
    JudgedPage,
    ResultsHeader,
    Run,
)
from firsthand.runtime.errors import FirsthandError, invalid

_MAX_BYTES = 2**30
_MAX_HEADER_BYTES = 2**16
_OPENING = f'{{"format":"{FORMAT}"'.encode()
_RECORD: TypeAdapter[Run | JudgedPage] = TypeAdapter(
    Annotated[Run | JudgedPage, Field(discriminator="type")]
)


class ResultsFile:
    """No whole line is ever changed or removed. A later line overrules an earlier one."""

    def __init__(self, path: Path) -> None:
        """Reads the file, if there is one. This blocks."""
        self.path = path
        self.setup: dict[str, str] = {}
        self.last_judge = ""
        self.damaged_lines: list[int] = []
        self._runs: dict[tuple[str, str, str], Run] = {}
        self._judgements: dict[tuple[str, str, str], JudgedPage] = {}
        self._torn_bytes = 0
        self._lock = asyncio.Lock()
        try:
            with path.open("rb") as file:
                self._read(file)
        except FileNotFoundError:
            pass
        except OSError as error:
            raise invalid(str(path), f"cannot be read: {error.strerror}") from None

    @property
    def has_finished_runs(self) -> bool:
        return any(not run.failure for run in self._runs.values())

    def run(self, query: EvalQuery, configuration: str) -> Run | None:
        return self._runs.get((query.text, query.locale, configuration))

    def is_finished(self, query: EvalQuery, configuration: str) -> bool:
        return bool((run := self.run(query, configuration)) and not run.failure)

    def judgement(self, judge: str, query: EvalQuery, url: str) -> JudgedPage | None:
        return self._judgements.get((judge, query.text, url_key(url)))

    def pages(self, query: EvalQuery, configurations: Iterable[str]) -> list[ChosenPage]:
        """Each chosen page once, with its fullest excerpt, in an order that hides who chose it."""
        runs = filter(None, (self.run(query, name) for name in configurations))
        chosen = (page for run in runs for page in run.sources)
        ranked = sorted(chosen, key=lambda p: (p.read, len(p.excerpt), p.excerpt, p.title, p.url))
        fullest = {url_key(page.url): page for page in ranked}
        return [fullest[key] for key in sorted(fullest)]

    def begin(self, setup: dict[str, str]) -> None:
        """Make the file ready for more runs, unless it holds another set-up's. This blocks."""
        if self.has_finished_runs and setup != self.setup:
            name = min(key for key, _ in setup.items() ^ self.setup.items())
            raise invalid(
                str(self.path),
                f"holds runs of another set-up ({name} was {self.setup.get(name, 'unset')}, and is "
                f"{setup.get(name, 'unset')}); give another --results, or --no-search",
            )
        # A file that holds only failed runs may take a new set-up, since the old one was probably
        # misconfigured.
        header = ResultsHeader(software=f"Firsthand/{__version__}", setup=setup)
        self._append("" if setup == self.setup else f"{header.model_dump_json()}\n")
        self.setup = setup

    async def add(self, record: Run | JudgedPage) -> None:
        async with self._lock:
            await asyncio.to_thread(self._append, f"{record.model_dump_json(exclude_none=True)}\n")
        self._keep(record)

    def _append(self, line: str) -> None:
        try:
            with self.path.open("a+b") as file:
                size = file.tell() - self._torn_bytes
                if self._torn_bytes:
                    file.truncate(size)
                    self._torn_bytes = 0
                file.seek(max(size - 1, 0))
                ending = b"" if file.read(1) in (b"", b"\n") else b"\n"
                file.write(ending + line.encode())
        except OSError as error:
            problem = f"{self.path}: cannot be written: {error.strerror}"
            raise FirsthandError("FAILED_PRECONDITION", "CANNOT_WRITE", problem) from None

    def _read(self, file: BinaryIO) -> None:
        if os.fstat(file.fileno()).st_size > _MAX_BYTES:
            raise invalid(str(self.path), "is over 1 GiB, which is the most that is read")
        first = file.readline(_MAX_HEADER_BYTES).removeprefix(codecs.BOM_UTF8)
        if not self._read_header(first):
            is_torn = _OPENING.startswith(first[: len(_OPENING)]) and not first.endswith(b"\n")
            if not is_torn or file.read(1):
                problem = "is not a results file of `firsthand eval`; give another --results"
                raise invalid(str(self.path), problem)
            self._torn_bytes = len(first)
        for number, line in enumerate(file, 2):
            try:
                self._keep(_RECORD.validate_json(line))
            except ValidationError:
                if not line.strip() or self._read_header(line):
                    continue
                if line.endswith(b"\n"):
                    self.damaged_lines.append(number)
                else:
                    self._torn_bytes = len(line)

    def _read_header(self, line: bytes) -> bool:
        try:
            values = json.loads(line)
            if values["format"] != FORMAT:
                return False
            if values["version"] > FORMAT_VERSION:
                problem = f"is in format {values['version']}, which needs a newer Firsthand"
                raise invalid(str(self.path), problem)
            self.setup = ResultsHeader.model_validate(values).setup
        except (ValueError, LookupError, TypeError, RecursionError):
            return False
        return True

    def _keep(self, record: Run | JudgedPage) -> None:
        if isinstance(record, Run):
            self._runs[record.query, record.locale, record.configuration] = record
        else:
            self._judgements[record.judge, record.query, url_key(record.url)] = record
            self.last_judge = record.judge
