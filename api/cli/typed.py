"""Commands whose flags arrive as typed values.

A parameter of a command is one flag, written `Annotated[type, click.option(...)]`, or a frozen dataclass whose fields
are such flags or further groups. click hands over an untyped dictionary, and it goes no further than this file.
"""

from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from typing import Any, get_type_hints

import click


def command(function: Callable[..., None]) -> click.Command:
    def run(**values: Any) -> None:
        _called(function, values)

    made = click.Command(function.__name__, callback=run, help=function.__doc__)
    for name, declare in _flags(function):
        assert name not in (each.name for each in made.params), f"two flags of {made.name} are called {name}"
        declare(made)
        made.params[-1].name = name
    return made


def typed_flags() -> set[str]:
    """The flags that the user typed, in each of their spellings, even with a value that is the default."""
    context = click.get_current_context()
    source, typed = click.core.ParameterSource.COMMANDLINE, context.command.params
    return {flag for each in typed if context.get_parameter_source(each.name or "") == source for flag in each.opts}


def _parameters(owner: Any) -> dict[str, Any]:
    return {name: hint for name, hint in get_type_hints(owner, include_extras=True).items() if name != "return"}


def _flags(owner: Any) -> Iterator[tuple[str, Callable[[Any], Any]]]:
    for name, hint in _parameters(owner).items():
        yield from _flags(hint) if is_dataclass(hint) else [(name, hint.__metadata__[0])]


def _called(owner: Any, values: dict[str, Any]) -> Any:
    hints = _parameters(owner)
    return owner(
        **{name: _called(hint, values) if is_dataclass(hint) else values[name] for name, hint in hints.items()}
    )
