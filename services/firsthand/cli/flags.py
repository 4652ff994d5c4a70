"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Config = Annotated[
    Path | None,
    Option(metavar="FILE", help="Settings file. Default: FIRSTHAND_CONFIG, else ./firsthand.toml."),
]
Sample = Annotated[bool, Option("--sample", help="Use the bundled archive of invented pages.")]
Archive = Annotated[
    Path | None, Option(metavar="PATH", help="Use a WARC or WACZ file or folder, not the web.")
]
Files = Annotated[
    Path | None,
    Option(metavar="FOLDER", help="Search and read a folder of documents, not the web."),
]
Server = Annotated[
    str | None, Option(metavar="HOST:PORT", help="Ask this gateway instead of starting one.")
]
Record = Annotated[
    Path | None, Option(metavar="FILE", help="Save the searches, pages and model replies as WARC.")
]
Replay = Annotated[
    Path | None, Option(metavar="FILE", help="Repeat a recorded run, with no network.")
]
Json = Annotated[bool, Option("--json", help="Print JSON, for programs.")]
