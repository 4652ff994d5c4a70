"""Plain messages for mistakes in flags that the parser would accept, or leave unexplained."""

from itertools import pairwise, takewhile
from typing import Any

from typer.core import TyperGroup, TyperOption

from firsthand.runtime.errors import invalid

# What other servers call our --listen.
_ADDRESS_FLAGS = ("--port", "-p", "--host", "--bind", "--address")


class CheckedGroup(TyperGroup):
    """Looks over a subcommand's flags before they are parsed."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command:
            options = (param for param in command.get_params(ctx) if isinstance(param, TyperOption))
            _check({flag: option for option in options for flag in option.opts}, rest)
        return name, command, rest


def _check(options: dict[str, TyperOption], args: list[str]) -> None:
    for word, following in pairwise([*takewhile(lambda arg: arg != "--", args), ""]):
        takes_value = word in options and not options[word].is_flag
        if takes_value and following.partition("=")[0] in options:
            value = options[word].metavar or "VALUE"
            raise invalid(word, f"needs a value before {following}, as in {word} {value}")
        flag = word.partition("=")[0]
        if flag in _ADDRESS_FLAGS and flag not in options and "--listen" in options:
            raise invalid(flag, "no such option; give both host and port, as in --listen HOST:PORT")
