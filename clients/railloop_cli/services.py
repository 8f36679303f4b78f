"""The command that chooses services."""

from typing import Annotated, Any

import typer

from railloop_cli import options as o
from railloop_cli.input_flags import input_flags
from railloop_core.budget import DEFAULT_TIME_LIMIT

TrainHours = Annotated[
    float | None, typer.Option(metavar="H", help="The most that all trains together may run, over [services].")
]


@input_flags()
def services(
    source: o.CaseFolder,
    output: o.Output = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
    fleet: o.Fleet = None,
    train_hours: TrainHours = None,
    **inputs: Any,
) -> None:
    """From demand on any network, choose named services, their intervals and their trains' lengths."""
    flags = locals()
    from railloop_cli.job import Job

    Job("services", flags, writes_case=True).run("solve_services")


def add_commands(app: typer.Typer) -> None:
    app.command(epilog="Example: railloop services branches -o out")(services)
