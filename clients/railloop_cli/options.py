"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from railloop_core.budget import DEFAULT_RUNS, DEFAULT_TIME_LIMIT
from railloop_core.formats.catalogue import FORMATS_IN_WORDS

_Command = TypeVar("_Command", bound=Callable[..., None])


def _setting(*names: str, **details: Any) -> Any:
    return Option(*names, rich_help_panel="Settings, over those of case.toml", **details)


CaseFolder = Annotated[
    Path, Argument(metavar="CASE", help="A case folder or workbook, or the name of a bundled example.")
]
Source = Annotated[
    Path,
    Argument(metavar="SOURCE", help=f"A bundled example, a case folder, {FORMATS_IN_WORDS}."),
]
Output = Annotated[Path | None, Option("--output", "-o", metavar="DIR", help="The folder to write into.")]
Json = Annotated[bool, Option("--json", help="Print summary.json, and nothing else, on standard output.")]
Server = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="Run on this `railloop serve`: HOST:PORT, or grpcs://HOST:PORT for TLS. "
        "Reads RAILLOOP_TOKEN and RAILLOOP_TLS_CA, _CERT and _KEY.",
    ),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="Then return the best answer so far.")]
Runs = Annotated[int, Option(min=1, metavar="N", help="Random days to simulate.")]
Workers = Annotated[
    int, Option(min=1, metavar="N", help="Processes that simulate; the result is the same with any number.")
]
FailIf = Annotated[
    list[str] | None,
    Option(metavar="TEST", help='Exit 1 if a metric meets this, such as "punctuality<0.9". May be repeated.'),
]

MinTurn = Annotated[float | None, _setting(min=0, metavar="MIN", help="The least time between a unit's trains.")]
MaxSpread = Annotated[
    float | None, _setting(min=0, metavar="MIN", help="The most by which two units' operating times may differ.")
]
MaxKm = Annotated[float | None, _setting(min=0, metavar="KM", help="The most that a unit may run in a day.")]
Fleet = Annotated[int | None, _setting(min=0, metavar="N", help="The units that exist.")]
Deadheads = Annotated[bool | None, _setting("--deadheads", help="Add empty runs where they save a unit.")]
Repeat = Annotated[bool | None, _setting("--repeat", help="End the day with the units where it began.")]
TwoLevel = Annotated[
    float | None,
    _setting(min=0, metavar="SHARE", help="The most profitable plan within this share of the passengers' best."),
]
TradeOff = Annotated[
    int | None, _setting(min=2, metavar="POINTS", help="Also write trade_off.csv: passengers' cost against profit.")
]
TrainHours = Annotated[
    float | None, Option(metavar="H", help="The most that all trains together may run, over [services].")
]

# Groups of flags, for `with_flags`.
RESULT_FLAGS = {"output": Output, "json": Json, "server": Server}
SEARCH_FLAGS = {"time_limit": TimeLimit, "seed": Seed}
SIMULATION_FLAGS = {
    "runs": Runs,
    "seed": Seed,
    "workers": Workers,
    "min_turn": MinTurn,
    "demand_cv": Annotated[
        float | None,
        _setting(min=0, metavar="X", help="The variation of demand from day to day, as a share of its mean."),
    ],
    "delay_chance": Annotated[
        float | None, _setting(min=0, max=1, metavar="P", help="The chance that a departure from a stop is late.")
    ],
    "delay_mean": Annotated[float | None, _setting(min=0, metavar="MIN", help="The mean of such a delay.")],
    "recovery": Annotated[
        float | None,
        _setting(
            min=0, max=0.5, metavar="SHARE", help="Of a run, what a late train makes up where no run time is stated."
        ),
    ],
    "booked_share": Annotated[
        float | None, _setting(min=0, max=1, metavar="SHARE", help="The passengers who reserve a seat.")
    ],
    "seats": Annotated[int | None, _setting(min=1, metavar="N", help="Seats on every train.")],
    "standing": Annotated[int | None, _setting(min=0, metavar="N", help="Standing places on every train.")],
}
_DEFAULTS = {"json": False, "time_limit": DEFAULT_TIME_LIMIT, "seed": 0, "runs": DEFAULT_RUNS, "workers": 1}


def with_flags(*groups: Mapping[str, Any], without: tuple[str, ...] = ()) -> Callable[[_Command], _Command]:
    """Gives a command the flags of these groups, which it receives as `**shared`."""

    def add_flags(command: _Command) -> _Command:
        signature = inspect.signature(command)
        parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "shared"]
        added = {name: kind for group in groups for name, kind in group.items() if name not in without}
        parameters += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
            for name, kind in added.items()
        ]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return add_flags
