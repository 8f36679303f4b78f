"""The commands that make and compare whole plans."""

from pathlib import Path
from typing import Annotated, Any

import typer

from railloop_cli import options as o
from railloop_cli.input_flags import input_flags
from railloop_cli.services import TrainHours
from railloop_core.budget import DEFAULT_RUNS, DEFAULT_TIME_LIMIT

_DEMO_CASE = "branches"
# Short, since a first run also compiles, and all of it should take no more than a minute.
_DEMO_LIMITS = {"rounds": 2, "time_limit": 15}


def _limit(**details: Any) -> Any:
    return typer.Option(rich_help_panel="The loop, over [loop] in case.toml", **details)


_MaxShift = Annotated[float | None, _limit(min=0, metavar="MIN", help="How far a train of a given timetable may move.")]
_MaxExtraTravel = Annotated[
    float | None,
    _limit(min=0, metavar="SHARE", help="Travel time that may be added to the first plan's; 0.01 if not set."),
]
_RiskAversion = Annotated[
    float | None,
    _limit(min=0, max=1, metavar="X", help="0 judges a plan by its mean day, 1 by its worst tenth of days."),
]
_Without = Annotated[
    list[str] | None,
    _limit(metavar="PATH", help="Leave out a feedback path: crowding, intervals, spacing, buffers, turns or fit."),
]


def demo(output: o.Output = None, seed: o.Seed = 0, json: o.Json = False, server: o.Server = None) -> None:
    """Plan a small network, from its demand to a regular timetable, and say where the report is."""
    flags = locals()
    from railloop._api.files import example_folder
    from railloop_cli.job import Job

    Job("demo", {**flags, "source": example_folder(_DEMO_CASE), **_DEMO_LIMITS}, writes_case=True).run("plan")


@input_flags()
def plan(
    source: o.Source,
    output: o.Output = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="services|frequency|lines", help="How to find trains for a case that has none."),
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="The most rounds of feedback; 0 is the open loop."),
    ] = None,
    runs: o.Runs = DEFAULT_RUNS,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run trials on this Dask cluster.")] = None,
    fail_if: o.FailIf = None,
    json: o.Json = False,
    server: o.Server = None,
    min_turn: o.MinTurn = None,
    max_spread: o.MaxSpread = None,
    fleet: o.Fleet = None,
    train_hours: TrainHours = None,
    max_shift: _MaxShift = None,
    max_extra_travel: _MaxExtraTravel = None,
    risk_aversion: _RiskAversion = None,
    without: _Without = None,
    demand_cv: o.DemandCv = None,
    delay_chance: o.DelayChance = None,
    delay_mean: o.DelayMean = None,
    recovery: o.Recovery = None,
    booked_share: o.BookedShare = None,
    seats: o.Seats = None,
    standing: o.Standing = None,
    **inputs: Any,
) -> None:
    """Solve each stage that a case lacks, then improve the plan by what its simulation shows."""
    flags = locals()
    from railloop_cli.job import Job

    Job("plan", flags, writes_case=True).run("plan")


@input_flags(without=("timetable", "circulation"))
def compare(
    first: Annotated[Path, typer.Argument(metavar="SOURCE", help="The plan to start from.")],
    second: Annotated[Path, typer.Argument(metavar="SOURCE", help="The plan to set beside it.")],
    output: o.Output = None,
    runs: o.Runs = DEFAULT_RUNS,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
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
    """Simulate two plans on the same random days, and give the differences."""
    flags = locals()
    from railloop_cli.job import Job

    other = Job("compare", {**flags, "source": second}, writes_case=False).case
    Job("compare", {**flags, "source": first}, writes_case=False).run("compare", other)


def add_commands(app: typer.Typer) -> None:
    app.command(epilog="Example: railloop demo -o out")(demo)
    app.command(epilog="Example: railloop plan feed.zip --delay-chance 0.05 --max-shift 3 -o out")(plan)
    app.command(epilog="Example: railloop compare before after --runs 100")(compare)
