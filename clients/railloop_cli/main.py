"""The commands. Exit status: 0 done; 1 the plan has errors, or is infeasible or partial; 2 bad input."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import railloop
from railloop_cli import calibrating, periodic, planning, serving
from railloop_cli import options as o
from railloop_cli.helping import Group, tidy_help
from railloop_cli.input_flags import INPUT_FLAGS
from railloop_cli.planning import invoke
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
periodic.add_commands(app)


@app.command(epilog="Example: railloop example wuhan-hefei -o my-case")
def example(
    name: Annotated[str, typer.Argument(help=_EXAMPLES)],
    output: o.Output = None,
    server: o.Server = None,
) -> None:
    """Write a bundled case out, to edit."""
    from railloop_cli.invocation import engine_at

    with engine_at(server) as engine:
        engine.write_example(name, output or name)
    typer.echo(f"Wrote {output or name}; next, try: railloop plan {output or name}")


@app.command(epilog="Example: railloop frequency wuhan-hefei --direction down -o out")
@o.with_flags(o.RESULT_FLAGS, o.SEARCH_FLAGS, INPUT_FLAGS)
def frequency(
    source: o.CaseFolder,
    method: Annotated[str, typer.Option(metavar="exact|ga", help=_METHODS)] = "exact",
    **shared: Any,
) -> None:
    """From demand, choose how many trains of which class run in each period."""
    invoke("frequency", locals()).run("solve_frequency")


@app.command(epilog="Example: railloop lines beijing-shanghai --direction down -o out")
@o.with_flags(o.RESULT_FLAGS, o.SEARCH_FLAGS, INPUT_FLAGS)
def lines(
    source: o.CaseFolder,
    method: Annotated[str, typer.Option(metavar="exact|ga", help=_METHODS)] = "exact",
    two_level: o.TwoLevel = None,
    trade_off: o.TradeOff = None,
    **shared: Any,
) -> None:
    """From demand, choose where trains stop and how many run each service."""
    invoke("lines", locals()).run("solve_lines")


@app.command(epilog="Example: railloop timetable shanghai-hangzhou -o out")
@o.with_flags(o.RESULT_FLAGS, o.SEARCH_FLAGS, INPUT_FLAGS)
def timetable(
    source: o.CaseFolder, method: Annotated[str, typer.Option(metavar="auto|ga", help=_METHODS)] = "auto", **shared: Any
) -> None:
    """Give the requested trains conflict-free times."""
    invoke("timetable", locals()).run("solve_timetable")


@app.command(epilog="Example: railloop circulate feed.zip --date 2026-06-10 --min-turn 15 -o out")
@o.with_flags(o.RESULT_FLAGS, o.SEARCH_FLAGS, INPUT_FLAGS)
def circulate(
    source: o.Source,
    method: Annotated[str, typer.Option(metavar="exact|tabu", help=_METHODS)] = "exact",
    min_turn: o.MinTurn = None,
    max_spread: o.MaxSpread = None,
    max_km: o.MaxKm = None,
    fleet: o.Fleet = None,
    deadheads: o.Deadheads = None,
    repeat: o.Repeat = None,
    **shared: Any,
) -> None:
    """Chain a timetable's trains into the fewest units."""
    invoke("circulate", locals()).run("circulate")


@app.command(epilog="Example: railloop validate feed.zip --all-dates")
@o.with_flags(o.RESULT_FLAGS, INPUT_FLAGS)
def validate(
    source: o.Source,
    all_dates: Annotated[
        bool,
        typer.Option("--all-dates", help="Check each distinct day of a feed, with the trains of the night before."),
    ] = False,
    min_turn: o.MinTurn = None,
    max_spread: o.MaxSpread = None,
    **shared: Any,
) -> None:
    """Check a timetable and its circulation against the rules."""
    if all_dates and shared["direction"]:
        raise InputError("--all-dates cannot go with --direction")
    invoke("validate", locals(), writes_case=False).run(
        "validate_all_dates" if all_dates else "validate", is_long=all_dates
    )


@app.command(epilog='Example: railloop simulate out --runs 200 --delay-chance 0.1 --fail-if "punctuality<0.9"')
@o.with_flags(o.RESULT_FLAGS, o.SIMULATION_FLAGS, INPUT_FLAGS)
def simulate(
    source: o.Source,
    precision: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Stop before --runs once cost, waiting and delay are known to this share."),
    ] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Try demand from x0.8 to x2, to find where the plan breaks.")
    ] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the days on this Dask cluster.")] = None,
    fail_if: o.FailIf = None,
    **shared: Any,
) -> None:
    """Replay a timetable with random passengers and delays."""
    if sweep and (precision or fail_if):
        raise InputError("--sweep cannot go with --precision or --fail-if")
    invoke("simulate", locals(), writes_case=False).run("sweep" if sweep else "simulate")


calibrating.add_commands(app)


@app.command(epilog="Example: railloop capacity my-case -o out")
@o.with_flags(o.RESULT_FLAGS, INPUT_FLAGS)
def capacity(source: o.Source, **shared: Any) -> None:
    """Name the tightest stations and sections."""
    invoke("capacity", locals(), writes_case=False).run("capacity", is_long=False)


@app.command(epilog="Example: railloop convert feed.zip --date 2026-06-10 -o my-case")
@o.with_flags(INPUT_FLAGS)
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
    **shared: Any,
) -> None:
    """Write any source as a case folder, or as one file in another format."""
    invoke("convert", locals()).convert()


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
