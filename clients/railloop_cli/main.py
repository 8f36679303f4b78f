"""The commands. Exit status: 0 done; 1 the plan has errors, or is infeasible or partial; 2 bad input."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import railloop
from railloop_cli import calibrating, periodic, planning, services, serving
from railloop_cli import options as o
from railloop_cli.helping import Group, tidy_help
from railloop_cli.input_flags import input_flags
from railloop_core.budget import DEFAULT_RUNS, DEFAULT_TIME_LIMIT
from railloop_core.errors import DeadlockError, InputError, RailloopError, StoppedError
from railloop_core.formats.catalogue import FORMATS_IN_WORDS, GRIDS_IN_WORDS

_METHODS = "The default method, or the study's heuristic."
_EXAMPLES = (
    "An everyday railway: branches, coupled, metro, ring or single-track. "
    "Or a study's: beijing-shanghai, beijing-tianjin, shanghai-hangzhou or wuhan-hefei."
)

app = typer.Typer(
    cls=Group,
    help="Plan a passenger rail service, check it, and replay it on random days. Start with `railloop demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _job(command: str, flags: dict[str, Any], writes_case: bool = True) -> Any:
    from railloop_cli.job import Job

    return Job(command, flags, writes_case)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"railloop {railloop.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


planning.add_commands(app)
services.add_commands(app)
periodic.add_commands(app)


@app.command(epilog="Example: railloop example wuhan-hefei -o my-case")
def example(
    name: Annotated[str, typer.Argument(help=_EXAMPLES)],
    output: o.Output = None,
    server: o.Server = None,
) -> None:
    """Write a bundled case out, to edit."""
    if server:
        from railloop_cli.connecting import connect

        with connect(server) as client:
            client.write_example(name, output or name)
    else:
        railloop.write_example(name, output or name)
    typer.echo(f"Wrote {output or name}; next, try: railloop plan {output or name}")


@app.command(epilog="Example: railloop frequency wuhan-hefei --direction down -o out")
@input_flags()
def frequency(
    source: o.CaseFolder,
    method: Annotated[str, typer.Option(metavar="exact|ga", help=_METHODS)] = "exact",
    output: o.Output = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
    **inputs: Any,
) -> None:
    """From demand, choose how many trains of which class run in each period."""
    _job("frequency", locals()).run("solve_frequency")


@app.command(epilog="Example: railloop lines beijing-shanghai --direction down -o out")
@input_flags()
def lines(
    source: o.CaseFolder,
    method: Annotated[str, typer.Option(metavar="exact|ga", help=_METHODS)] = "exact",
    output: o.Output = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
    two_level: o.TwoLevel = None,
    trade_off: o.TradeOff = None,
    **inputs: Any,
) -> None:
    """From demand, choose where trains stop and how many run each service."""
    _job("lines", locals()).run("solve_lines")


@app.command(epilog="Example: railloop timetable shanghai-hangzhou -o out")
@input_flags()
def timetable(
    source: o.CaseFolder,
    method: Annotated[str, typer.Option(metavar="auto|ga", help=_METHODS)] = "auto",
    output: o.Output = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
    **inputs: Any,
) -> None:
    """Give the requested trains conflict-free times."""
    _job("timetable", locals()).run("solve_timetable")


@app.command(epilog="Example: railloop circulate feed.zip --date 2026-06-10 --min-turn 15 -o out")
@input_flags()
def circulate(
    source: o.Source,
    method: Annotated[str, typer.Option(metavar="exact|tabu", help=_METHODS)] = "exact",
    output: o.Output = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    json: o.Json = False,
    server: o.Server = None,
    min_turn: o.MinTurn = None,
    max_spread: o.MaxSpread = None,
    max_km: o.MaxKm = None,
    fleet: o.Fleet = None,
    deadheads: o.Deadheads = None,
    repeat: o.Repeat = None,
    **inputs: Any,
) -> None:
    """Chain a timetable's trains into the fewest units."""
    _job("circulate", locals()).run("circulate")


@app.command(epilog="Example: railloop validate feed.zip --all-dates")
@input_flags()
def validate(
    source: o.Source,
    all_dates: Annotated[
        bool,
        typer.Option("--all-dates", help="Check each distinct day of a feed, with the trains of the night before."),
    ] = False,
    output: o.Output = None,
    json: o.Json = False,
    server: o.Server = None,
    min_turn: o.MinTurn = None,
    max_spread: o.MaxSpread = None,
    **inputs: Any,
) -> None:
    """Check a timetable and its circulation against the rules."""
    if all_dates and inputs["direction"]:
        raise InputError("--all-dates cannot go with --direction")
    _job("validate", locals(), writes_case=False).run(
        "validate_all_dates" if all_dates else "validate", is_long=all_dates
    )


@app.command(epilog='Example: railloop simulate out --runs 200 --delay-chance 0.1 --fail-if "punctuality<0.9"')
@input_flags()
def simulate(
    source: o.Source,
    output: o.Output = None,
    runs: o.Runs = DEFAULT_RUNS,
    precision: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Stop before --runs once cost, waiting and delay are known to this share."),
    ] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Try demand from x0.8 to x2, to find where the plan breaks.")
    ] = False,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the days on this Dask cluster.")] = None,
    fail_if: o.FailIf = None,
    json: o.Json = False,
    server: o.Server = None,
    min_turn: o.MinTurn = None,
    demand_cv: o.DemandCv = None,
    delay_chance: o.DelayChance = None,
    delay_mean: o.DelayMean = None,
    recovery: o.Recovery = None,
    booked_share: o.BookedShare = None,
    seats: o.Seats = None,
    standing: o.Standing = None,
    **inputs: Any,
) -> None:
    """Replay a timetable with random passengers and delays."""
    if sweep and (precision or fail_if):
        raise InputError("--sweep cannot go with --precision or --fail-if")
    _job("simulate", locals(), writes_case=False).run("sweep" if sweep else "simulate")


calibrating.add_commands(app)


@app.command(epilog="Example: railloop capacity my-case -o out")
@input_flags()
def capacity(
    source: o.Source,
    output: o.Output = None,
    json: o.Json = False,
    server: o.Server = None,
    **inputs: Any,
) -> None:
    """Name the tightest stations and sections."""
    _job("capacity", locals(), writes_case=False).run("capacity", is_long=False)


@app.command(epilog="Example: railloop convert feed.zip --date 2026-06-10 -o my-case")
@input_flags()
def convert(
    source: o.Source,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help=f"A folder, {FORMATS_IN_WORDS}."),
    ] = None,
    as_grid: Annotated[
        bool, typer.Option("--as-grid", help=f"Stations down and trains across, in {GRIDS_IN_WORDS}.")
    ] = False,
    server: o.Server = None,
    **inputs: Any,
) -> None:
    """Write any source as a case folder, or as one file in another format."""
    _job("convert", locals()).convert()


serving.add_commands(app)
tidy_help(app)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show a station's name should still get the rest.
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="railloop")
    except RailloopError as error:
        for line in str(error).split("\n"):
            typer.secho(f"error: {line}", fg="red", err=True)
        sys.exit(1 if isinstance(error, DeadlockError | StoppedError) else 2)
