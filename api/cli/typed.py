"""Commands whose flags arrive as typed values.

A parameter of a command is one flag, written `Annotated[type, click.option(...)]`, or a frozen dataclass whose fields
are such flags or further groups. click hands over an untyped dictionary, and it goes no further than this file.
"""

from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from typing import Any, get_type_hints

import click

from memcon.cli.help import EVERYDAY, GroupedCommand


def command(*everyday: str, refuses: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], click.Command]:
    """Make a function a command. Its help lists the `everyday` flags first, and then each group under its HEADING.

    It leaves out the flags that it `refuses`, which it takes only so as to say why they do not apply.
    """

    def made(function: Callable[..., None]) -> click.Command:
        def run(**values: Any) -> None:
            _called(function, values)

        result = GroupedCommand(function.__name__, callback=run, help=function.__doc__)
        result.refuses, result.headings = refuses, {}
        for name, declare, heading in _flags(function, EVERYDAY):
            assert name not in result.headings, f"two flags of {result.name} are called {name}"
            declare(result)
            result.params[-1].name = name
            result.headings[name] = EVERYDAY if set(everyday) & set(result.params[-1].opts) else heading
        return result

    return made


def typed_flags() -> set[str]:
    """The flags that the user typed, in each of their spellings, even with a value that is the default."""
    context = click.get_current_context()
    source, typed = click.core.ParameterSource.COMMANDLINE, context.command.params
    return {flag for each in typed if context.get_parameter_source(each.name or "") == source for flag in each.opts}


def _parameters(owner: Any) -> dict[str, Any]:
    return {name: hint for name, hint in get_type_hints(owner, include_extras=True).items() if name != "return"}


def _flags(owner: Any, heading: str) -> Iterator[tuple[str, Callable[[Any], Any], str]]:
    heading = getattr(owner, "HEADING", heading)
    for name, hint in _parameters(owner).items():
        yield from _flags(hint, heading) if is_dataclass(hint) else [(name, hint.__metadata__[0], heading)]


def _called(owner: Any, values: dict[str, Any]) -> Any:
    hints = _parameters(owner)
    return owner(
        **{name: _called(hint, values) if is_dataclass(hint) else values[name] for name, hint in hints.items()}
    )
