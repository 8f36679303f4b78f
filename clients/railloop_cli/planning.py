"""The commands that make and compare whole plans."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railloop_cli import options as o
from railloop_cli.input_flags import INPUT_FLAGS

if TYPE_CHECKING:
    from railloop_cli.invocation import Invocation

_DEMO_CASE = "branches"
# Short, since a first run also compiles, and all of it should take no more than a minute.
_DEMO_LIMITS = {"rounds": 2, "time_limit": 15}


def invoke(command: str, flags: Mapping[str, Any], writes_case: bool = True) -> "Invocation":
    # Imported here: help must not wait for pandas.
    from railloop_cli.invocation import Invocation

    return Invocation(command, flags, writes_case)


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

    invoke("demo", {**flags, "source": example_folder(_DEMO_CASE), **_DEMO_LIMITS}).run("plan")


@o.with_flags(o.RESULT_FLAGS, o.SEARCH_FLAGS, o.SIMULATION_FLAGS, INPUT_FLAGS)
def plan(
    source: o.Source,
    model: Annotated[
        str | None,
        typer.Option(metavar="services|frequency|lines", help="How to find trains for a case that has none."),
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="The most rounds of feedback; 0 is the open loop."),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run trials on this Dask cluster.")] = None,
    fail_if: o.FailIf = None,
    max_spread: o.MaxSpread = None,
    fleet: o.Fleet = None,
    train_hours: o.TrainHours = None,
    max_shift: _MaxShift = None,
    max_extra_travel: _MaxExtraTravel = None,
    risk_aversion: _RiskAversion = None,
    without: _Without = None,
    **shared: Any,
) -> None:
    """Solve each stage that a case lacks, then improve the plan by what its simulation shows."""
    invoke("plan", locals()).run("plan")


@o.with_flags(o.RESULT_FLAGS, o.SIMULATION_FLAGS, INPUT_FLAGS, without=("timetable", "circulation"))
def compare(
    first: Annotated[Path, typer.Argument(metavar="SOURCE", help="The plan to start from.")],
    second: Annotated[Path, typer.Argument(metavar="SOURCE", help="The plan to set beside it.")],
    **shared: Any,
) -> None:
    """Simulate two plans on the same random days, and give the differences."""
    other = invoke("compare", {**shared, "source": second}, writes_case=False).case
    invoke("compare", {**shared, "source": first}, writes_case=False).run("compare", other)


@o.with_flags(o.RESULT_FLAGS, o.SEARCH_FLAGS, INPUT_FLAGS)
def services(source: o.CaseFolder, fleet: o.Fleet = None, train_hours: o.TrainHours = None, **shared: Any) -> None:
    """From demand on any network, choose named services, their intervals and their trains' lengths."""
    invoke("services", locals()).run("solve_services")


def add_commands(app: typer.Typer) -> None:
    app.command(epilog="Example: railloop demo -o out")(demo)
    app.command(epilog="Example: railloop plan feed.zip --delay-chance 0.05 --max-shift 3 -o out")(plan)
    app.command(epilog="Example: railloop compare before after --runs 100")(compare)
    app.command(epilog="Example: railloop services branches -o out")(services)
