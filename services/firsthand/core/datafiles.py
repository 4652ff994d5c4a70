"""The data files that ship with the package. Each lives beside the code that uses it."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any


def data_text(package: str | None, path: str) -> str:
    """A file of a package, as in `data_text(__package__, "data/aliases.txt")`."""
    assert package
    return (resources.files(package) / path).read_text("utf-8")


@cache
def table(package: str | None, path: str) -> dict[str, Any]:
    """The contents of a package's TOML file."""
    return tomllib.loads(data_text(package, path))
