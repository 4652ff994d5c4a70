"""The lines of a results file, in version 1. docs/eval-command.md describes them."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, Field

FORMAT = "firsthand-eval-results"
FORMAT_VERSION = 1

Configuration = Literal[
    "paper-baseline", "paper-no-brief", "paper-explicit", "paper-full", "default"
]
CONFIGURATIONS: tuple[Configuration, ...] = get_args(Configuration)


class ResultsHeader(BaseModel):
    format: str = FORMAT
    version: int = FORMAT_VERSION
    software: str
    # The names of the search providers and models. Runs of different set-ups cannot be compared.
    setup: dict[str, str]


class ChosenPage(BaseModel):
    """A chosen source, with nothing that the pipeline concluded about it."""

    url: str
    title: str = ""
    language: str = ""
    read: bool = False
    # The start of the page's text; for an unread page, the search engine's snippet.
    excerpt: str = ""


class RunError(BaseModel):
    reason: str
    message: str


class Run(BaseModel):
    """One query under one configuration."""

    type: Literal["run"] = "run"
    query: str
    locale: str
    configuration: str
    sources: list[ChosenPage] = []
    warnings: list[str] = []
    failure: RunError | None = None


class Verdict(BaseModel):
    first_party: bool
    aggregator: bool
    relevance: Annotated[int, Field(ge=1, le=5)]


class JudgedPage(BaseModel):
    """A judge model's verdict on one page, which serves every configuration that chose it."""

    type: Literal["judgement"] = "judgement"
    judge: str
    query: str
    url: str
    # A digest of what the judge was shown.
    evidence: str
    verdict: Verdict
