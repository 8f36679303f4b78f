"""The command that fits a delay model."""

from pathlib import Path
from typing import Annotated

import typer

from railloop_cli import options as o

_Records = Annotated[
    Path, typer.Argument(metavar="RECORDS", help="A table of planned and actual times, or a folder of such tables.")
]
_Case = Annotated[
    Path | None,
    typer.Option("--case", metavar="SOURCE", help="The timetable that ran, with its tracks and units, if you have it."),
]
_Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day to read, if --case is a feed.")]
_Split = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="Test on the days from this one on; by default the last 40%.")
]
_Columns = Annotated[
    str | None,
    typer.Option(metavar="NAME=TITLE,...", help='Which title is which column: "train=Zug,actual_arrival=Ist".'),
]
_Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of records that are not Unicode, such as cp1252.")]
_TimeFormat = Annotated[
    str | None, typer.Option(metavar="FORM", help="Of times that are bare numbers: hhmm, hours, minutes or seconds.")
]


def calibrate(
    records: _Records,
    case: _Case = None,
    output: o.Output = None,
    date: _Date = None,
    split: _Split = None,
    columns: _Columns = None,
    encoding: _Encoding = None,
    time_format: _TimeFormat = None,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
) -> None:
    """Fit a delay model to records of what really ran, and test how well it forecasts."""
    import railloop
    from railloop_cli import aside, display, invocation
    from railloop_core.errors import InputError
    from railloop_core.formats.output import check_target

    if date and not case:
        raise InputError(
            "--date chooses a day of the feed that --case names; to choose the days of the test, give --split"
        )
    source = invocation.source_or_example(case) if case else None
    output = output or invocation.default_output(records, "calibrate")
    check_target(output, writes_case=True, inputs=[records, *filter(None, [source])])
    given = railloop.read_case(source, date=date) if source else None
    reading = {"columns": columns, "encoding": encoding, "time_format": time_format}
    with invocation.engine_at(server) as engine, invocation.stop_on_interrupt() as stop, aside.progress() as progress:
        result = engine.calibrate(records, case=given, split=split, seed=seed, progress=progress, stop=stop, **reading)
    aside.notices(result.case.notices)
    aside.notices(railloop.write(result, output))
    display.show(result, output, as_json=json)


def add_commands(app: typer.Typer) -> None:
    app.command(epilog="Example: railloop calibrate records.csv.gz -o model")(calibrate)
