"""The command that solves an event-activity network. It takes no case, so it is no `Invocation`."""

from pathlib import Path
from typing import Annotated

import typer

import railloop
from railloop_cli import options as o
from railloop_core.budget import DEFAULT_TIME_LIMIT

Folder = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="TimPassLib's Config.csv, Events.csv, Activities.csv and OD.csv.")
]


def periodic(
    source: Folder,
    output: o.Output = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
) -> None:
    """Time a periodic event-activity network, for the least travel time of its passengers."""
    from railloop_cli import aside, display
    from railloop_cli.invocation import default_output, engine_at, stop_on_interrupt
    from railloop_core.formats.output import check_target

    output = output or default_output(source, "periodic")
    check_target(output, writes_case=False)
    with engine_at(server) as engine, stop_on_interrupt() as stop, aside.progress() as progress:
        result = engine.solve_periodic(source, time_limit=time_limit, seed=seed, progress=progress, stop=stop)
    railloop.write(result, output)
    aside.notices(result.notices)
    display.show(result, output, as_json=json)
    raise typer.Exit(0 if result.ok else 1)


def add_commands(app: typer.Typer) -> None:
    app.command(epilog="Example: railloop periodic timpasslib/swiss --time-limit 300 -o out")(periodic)
