"""`firsthand eval`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from firsthand.cli import flags
from firsthand.runtime.errors import invalid

if TYPE_CHECKING:
    from firsthand.evaluation.experiment import Experiment
    from firsthand.evaluation.records import Configuration


def evaluate(
    queries: Annotated[
        str,
        Argument(
            metavar="QUERIES",
            help="A CSV, JSON Lines or text file, or builtin: 120 model-written queries.",
        ),
    ] = "builtin",
    configurations: Annotated[
        list[str] | None,
        Option(
            "--configuration",
            metavar="NAME",
            help="default, paper-full, paper-no-brief, paper-baseline or paper-explicit; "
            "repeat it, or use commas. Default: all.",
        ),
    ] = None,
    results: Annotated[
        Path, Option(metavar="FILE", help="Where runs are kept, and resumed from.")
    ] = Path("firsthand-eval.jsonl"),
    no_search: Annotated[
        bool, Option("--no-search", help="Only label and report the runs in --results.")
    ] = False,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="First-party, aggregator and relevance labels.")
    ] = None,
    judge_model: Annotated[
        str | None, Option(metavar="NAME", help="A model that labels what --labels does not.")
    ] = None,
    judge_base_url: Annotated[
        str | None, Option(metavar="URL", help="Its server. Default: FIRSTHAND_LLM_BASE_URL.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of files that are not Unicode, such as cp1254.")
    ] = None,
    concurrency: Annotated[int, Option(metavar="N", min=1, max=64, help="Queries at once.")] = 4,
    seed: Annotated[int, Option(metavar="N", help="For the bootstrap intervals.")] = 0,
    json: flags.Json = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write the figures as CSV.")] = None,
    label_sheet: Annotated[
        Path | None, Option(metavar="FILE", help="Write the sources as a labels file to fill in.")
    ] = None,
    sample: flags.Sample = False,
    archive: flags.Archive = None,
    server: flags.Server = None,
    record: flags.Record = None,
    replay: flags.Replay = None,
    config: flags.Config = None,
) -> None:
    """Compare the default method with the paper's four configurations."""
    from firsthand.cli.connecting import open_client, settings_from
    from firsthand.cli.console import note, quiet_libraries, warning
    from firsthand.client.clients import AsyncClient
    from firsthand.evaluation.connection import Connection
    from firsthand.evaluation.experiment import Experiment
    from firsthand.evaluation.figures.tables import print_report
    from firsthand.evaluation.files.spreadsheets import check_files, write_csv
    from firsthand.evaluation.labels import LabelFile
    from firsthand.evaluation.queries import BUILT_IN, read_queries
    from firsthand.evaluation.results import ResultsFile
    from firsthand.evaluation.running import Schedule

    quiet_libraries()
    path = BUILT_IN if queries == "builtin" else Path(queries)
    read = {"QUERIES": path, "--labels": labels, "--replay": replay, "--results": results}
    check_files(read, {"--record": record, "--csv": csv, "--label-sheet": label_sheet})
    if label_sheet and label_sheet.exists():
        raise invalid(
            "--label-sheet", f"{label_sheet} exists, and may hold labels; name a new file"
        )
    settings = settings_from(
        config, sample, archive=archive, models=_judge(judge_model, judge_base_url, replay)
    )
    if judge_base_url and not settings.model_for("judge"):
        raise invalid("--judge-base-url", "needs --judge-model")
    client = None
    if server:
        client = open_client(
            AsyncClient,
            config=config,
            server=server,
            sample=sample,
            archive=archive,
            record=record,
            replay=replay,
        )

    experiment = Experiment(
        Schedule(read_queries(path, encoding), _chosen(configurations or []), concurrency),
        Connection(settings, server, client, record, replay),
        ResultsFile(results),
        LabelFile.read(labels, encoding) if labels else LabelFile(),
        labels.name if labels else "",
    )
    if path == BUILT_IN:
        note("Using the built-in queries, which a model wrote; they are not the paper's own.")
    if sample:
        note("Searching the bundled sample, whose pages are all invented.")
    _complete(experiment, search=not no_search)

    report = experiment.report(seed)
    print(report.model_dump_json(indent=2)) if json else print_report(report)
    sheets = ((csv, report.table()), (label_sheet, experiment.labelling().sheet(experiment.plan)))
    for target, rows in sheets:
        if target:
            write_csv(target, rows)
            note(f"Wrote {target}")
    if unjudged := experiment.judge_failures:
        warning(f"the judge failed on {len(unjudged)} of the pages: {unjudged[0]}")
    if report.failures or unjudged:
        note("Run the command again to retry what failed.", "yellow")
        raise Exit(1)


def _judge(model: str | None, base_url: str | None, replay: Path | None) -> object:
    """The `models` setting that the judge's flags stand for."""
    given = {name: value for name, value in (("model", model), ("base_url", base_url)) if value}
    if given and replay:
        raise invalid("--replay", "uses the recorded judge; add another later, with --no-search")
    return {"judge": given} if given else None


def _chosen(asked: list[str]) -> list["Configuration"]:
    from firsthand.evaluation.records import CONFIGURATIONS

    names = ",".join(asked).lower().replace("_", "-").replace(",", " ").split()
    if unknown := [name for name in names if name not in CONFIGURATIONS]:
        raise invalid(
            "--configuration", f"{unknown[0]!r} is not one of {', '.join(CONFIGURATIONS)}"
        )
    return [name for name in CONFIGURATIONS if name in names or not names]


def _complete(experiment: "Experiment", *, search: bool) -> None:
    from firsthand.cli.connecting import tell_of_keyless_search
    from firsthand.cli.console import note, progress_bar, warning

    for doubt in experiment.doubts():
        warning(doubt)
    connection, pending = experiment.connection, experiment.begin(search=search)
    note(f"Runs to make: {pending}. Results are kept in {experiment.results.path}.")
    if pending and not (connection.server or connection.replay):
        tell_of_keyless_search(connection.settings)
    with progress_bar("Indexing") as indexing, progress_bar("Evaluating") as progress:
        experiment.complete(searches=pending > 0, progress=progress, on_indexing=indexing)
