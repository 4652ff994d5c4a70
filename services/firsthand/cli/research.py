"""`firsthand research`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from firsthand.cli import flags
from firsthand.runtime.errors import invalid

_Domains = list[str] | None


def research(
    query: Annotated[
        str | None,
        Argument(
            help="The question. With --sample there is a default; with --replay and none, the "
            "recorded answer is shown.",
            metavar="QUERY",
        ),
    ] = None,
    locale: Annotated[
        str | None,
        Option("--locale", "--user-locale", metavar="TAG", help="Your locale, such as tr-TR."),
    ] = None,
    locale_mix: Annotated[
        list[str] | None, Option(metavar="MIX", help="Search exactly here: tr-TR:2,de-DE.")
    ] = None,
    max_locales: Annotated[int | None, Option(metavar="N", help="Default 4.")] = None,
    keyword_budget: Annotated[int | None, Option(metavar="N", help="Searches. Default 8.")] = None,
    max_sources: Annotated[
        int | None,
        Option("--max-sources", "--sources", "-n", metavar="N", help="Default 8, or 16 in rounds."),
    ] = None,
    max_per_publisher: Annotated[
        int | None, Option("--max-per-publisher", "--cap", metavar="N", help="Default 1.")
    ] = None,
    fill_places: Annotated[
        bool, Option("--fill-places", help="Go past the cap if too few publishers have a page.")
    ] = False,
    include_domain: Annotated[
        _Domains, Option(metavar="DOMAIN", help="Only these domains; repeat it, or use commas.")
    ] = None,
    exclude_domain: Annotated[_Domains, Option(metavar="DOMAIN", help="Never these.")] = None,
    url: Annotated[
        list[str] | None, Option("--url", metavar="URL", help="Read this page first; repeat it.")
    ] = None,
    skip_search: Annotated[
        bool, Option("--skip-search", help="Read only --url and the URLs in the question.")
    ] = False,
    max_rounds: Annotated[
        int | None, Option(metavar="N", help="Search again for what is missing. Default 1.")
    ] = None,
    after: Annotated[
        list[str] | None,
        Option(metavar="QUESTION", help="An earlier question that this one follows; repeat it."),
    ] = None,
    history: Annotated[
        Path | None,
        Option(metavar="FILE", help='Earlier turns, {"query", "answer"}, as JSON or JSON Lines.'),
    ] = None,
    schema: Annotated[
        str | None,
        Option(
            "--schema",
            "--output-schema",
            metavar="FILE",
            help="A JSON Schema for a typed answer: a file, or the JSON itself.",
        ),
    ] = None,
    recency: Annotated[
        str | None, Option(metavar="AGE", help="any, day, week, month or year. Default: judged.")
    ] = None,
    answer_language: Annotated[
        str | None, Option(metavar="CODE", help="Such as de. Default: the query's.")
    ] = None,
    effort: Annotated[
        str | None,
        Option(
            metavar="LEVEL",
            help="full (default); quick: fewer model calls; deep: three rounds, and a model checks "
            "each claim; sources-only: no answer.",
        ),
    ] = None,
    preset: Annotated[
        str | None,
        Option(
            metavar="NAME", help="paper-full, paper-no-brief, paper-baseline or paper-explicit."
        ),
    ] = None,
    skip_summaries: Annotated[
        bool, Option("--skip-summaries", help="Write no summary of each source.")
    ] = False,
    include_text: Annotated[
        bool, Option("--include-text", help="Put each page's text in the JSON.")
    ] = False,
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", min=0.1, max=86400, help="Default 180.")
    ] = None,
    json: flags.Json = False,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write a report page; - prints it.")
    ] = None,
    markdown: Annotated[
        Path | None, Option(metavar="FILE", help="Write a Markdown report; - prints it.")
    ] = None,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Write a typed answer as CSV; - prints it.")
    ] = None,
    sample: flags.Sample = False,
    archive: flags.Archive = None,
    files: flags.Files = None,
    server: flags.Server = None,
    record: flags.Record = None,
    replay: flags.Replay = None,
    config: flags.Config = None,
) -> None:
    """Answer a question, and list the sources."""
    from firsthand.cli.connecting import open_client
    from firsthand.cli.console import note, progress_bar, quiet_libraries
    from firsthand.cli.inputs import read_history, read_schema, schema_file
    from firsthand.cli.outputs import Outputs
    from firsthand.cli.terminal import follow
    from firsthand.client.clients import Client
    from firsthand.client.requests import ResearchOptions, research_request
    from firsthand.providers.archive import SAMPLE_QUESTION

    quiet_libraries()
    question = SAMPLE_QUESTION if sample and query is None else query
    if question is None and not replay:
        raise invalid("query", 'give a question, as in: firsthand research "…"')
    options = ResearchOptions(
        user_locale=locale,
        locale_mix=locale_mix,
        max_locales=max_locales,
        keyword_budget=keyword_budget,
        max_sources=max_sources,
        max_per_publisher=max_per_publisher,
        include_domains=include_domain,
        exclude_domains=exclude_domain,
        recency=recency,
        answer_language=answer_language,
        effort=effort,
        preset=preset,
        include_text=include_text,
        fill_places=fill_places,
        history=[*(read_history(history) if history else ()), *(after or ())],
        urls=url,
        skip_search=skip_search,
        skip_summaries=skip_summaries,
        max_rounds=max_rounds,
        output_schema=None if schema is None else read_schema(schema),
    )
    outputs = Outputs.checked(
        json,
        {"html": html, "markdown": markdown, "csv": csv},
        {
            "--schema": schema_file(schema),
            "--history": history,
            "--record": record,
            "--replay": replay,
        },
    )
    if question is None:
        assert replay
        if any(options.values()) or server or archive or files or record:
            raise invalid("--replay", "give the question too, to ask it again with other options")
        outputs.write_recorded(replay)
        return
    request = research_request(question, **options)  # Bad input is refused before anything starts.
    outputs.check(request)
    with (
        progress_bar("Indexing") as on_indexing,
        open_client(
            Client,
            config=config,
            server=server,
            sample=sample,
            archive=archive,
            files=files,
            record=record,
            replay=replay,
            on_indexing=on_indexing,
        ) as client,
    ):
        if sample:
            note(f"Asking the bundled sample, whose pages are all invented: {question}")
        events = client.stream_research(question, timeout=timeout, **options)
        outputs.write(request, follow(events, show=not json))
