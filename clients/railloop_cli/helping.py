"""How commands show their help."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup


def _without_types_of_switches(parameters: list[Any]) -> list[Any]:
    """Typer shows a switch as `<bool>`, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_of_switches(super().get_params(ctx))


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_of_switches(super().get_params(ctx))


def tidy_help(app: typer.Typer) -> None:
    """Once all commands have been added."""
    for command in app.registered_commands:
        command.cls = _Command
