"""What every command does around its one call: read the input, run here or on a server, write and print."""

import os
import re
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

import railloop
from railloop._api.files import example_folder
from railloop_cli import aside, display
from railloop_cli.input_flags import FILE_FLAGS, INPUT_FLAGS
from railloop_cli.thresholds import parse_threshold
from railloop_core.calibration import Calibration
from railloop_core.errors import InputError
from railloop_core.formats.catalogue import GTFS, format_of
from railloop_core.formats.gtfs.feed import is_feed
from railloop_core.formats.output import check_target
from railloop_core.formats.result_files import Result
from railloop_core.model.case import Case
from railloop_core.model.tables import rules_of
from railloop_core.notices import Notice, code_of
from railloop_core.plans import Comparison, Plan
from railloop_core.results import Capacity, Simulation, SolverResult, Sweep, Validation

_READING_FLAGS = tuple(name for name in INPUT_FLAGS if name != "direction")
_CALL_FLAGS = ("method", "model", "time_limit", "seed", "runs", "rounds", "precision")
_LOCAL_FLAGS = {"workers": 1, "scheduler": None}
_SETTING_FLAGS = {
    "min_turn": "rules",
    **dict.fromkeys(("max_spread", "max_km", "fleet", "deadheads", "repeat"), "circulation"),
    **dict.fromkeys(("two_level", "trade_off"), "lines"),
    **dict.fromkeys(("max_shift", "max_extra_travel", "risk_aversion", "without"), "loop"),
    "train_hours": "services",
    **dict.fromkeys(("demand_cv", "delay_chance", "delay_mean", "recovery", "booked_share"), "simulation"),
}
_CLASS_FLAGS = ("seats", "standing")
# They come from the environment, since other users can read a command's flags.
_SECRETS = ("RAILLOOP_TOKEN", "RAILLOOP_TLS_CA", "RAILLOOP_TLS_CERT", "RAILLOOP_TLS_KEY")


def default_output(source: Path, command: str) -> Path:
    return Path("railloop-out") / re.sub(r"[^\w.-]+", "-", f"{source.resolve().stem}-{command}")


class Invocation:
    def __init__(self, command: str, flags: Mapping[str, Any], writes_case: bool) -> None:
        """`flags` are the command's parameters by name. A command that makes a case always writes it somewhere."""
        flags = {**flags, **flags.get("shared", {})}
        self._flags = {name: value for name, value in flags.items() if value is not None}
        self._server: str | None = self._flags.get("server")
        self._thresholds = [parse_threshold(text) for text in self._flags.get("fail_if", ())]
        source = source_or_example(flags["source"])
        self.output: Path | None = self._flags.get("output")
        if self.output is None and writes_case:
            self.output = default_output(source, command)
        if self.output:
            check_target(self.output, writes_case, [source, *self._chosen(FILE_FLAGS).values()])
        if command == "validate":
            self._flags["skip_bad"] = True
        case = self._read(source, is_remote=command == "convert")
        if case.unread and command != "validate":
            # The user chose to go on without them, and the notices list them.
            case = replace(case, unread=())
        self.case = self._with_flags(case)
        is_idle = self._flags.get("all_dates") and "date" not in self._flags
        aside.notices(notice for notice in self.case.notices if not (is_idle and code_of(notice) == "date_assumed"))

    def _read(self, source: Path, is_remote: bool) -> Case:
        """Only `convert` leaves its files to a server: the other commands send it the case."""
        options = self._chosen(_READING_FLAGS)
        if options.pop("no_inferred_links", False):
            options["infer_links"] = False
        # A source that is no feed also takes the date for the first day of the feed that is made of it.
        is_published = self.output and format_of(self.output) is GTFS and not is_feed(source)
        start = options.get("date") if is_published else None
        with engine_at(self._server if is_remote else None) as engine:
            case: Case = engine.read_case(source, **options)
        if start and case.source_feed:
            raise InputError(f"--date cannot change a case that stands for {case.source_feed.date} of its feed")
        if not start:
            return case
        notices = tuple(notice for notice in case.notices if code_of(notice) != "day_option_ignored")
        return replace(case.with_settings(gtfs={"start_date": start}), notices=notices)

    def convert(self) -> None:
        assert self.output
        with engine_at(self._server) as engine:
            aside.notices(engine.write(self.case, self.output, as_grid=self._flags["as_grid"]))
        display.say(f"Wrote {self.output}")

    def _chosen(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: self._flags[name] for name in names if name in self._flags}

    def _with_flags(self, case: Case) -> Case:
        changes: dict[str, Any] = {}
        for name, value in self._chosen(tuple(_SETTING_FLAGS)).items():
            changes.setdefault(_SETTING_FLAGS[name], {})[name] = value
        # A flag holds for every class, also one with a rule of its own.
        for_classes = self._chosen(_CLASS_FLAGS) | dict.fromkeys(changes.get("rules", ()))
        names = rules_of(case) if self._chosen(_CLASS_FLAGS) else case.settings.classes
        if for_classes:
            changes["classes"] = dict.fromkeys(names, for_classes)
        case = case.with_settings(**changes) if changes else case
        if "standing" in self._flags and not any(train_class.seats for train_class in case.settings.classes.values()):
            raise InputError("--standing needs --seats: without seats, trains are unlimited")
        return case.one_way(self._flags["direction"].value) if "direction" in self._flags else case

    def run(self, function: str, *others: Case, is_long: bool = True) -> None:
        """Call a function of the API, and exit with the status that its result calls for."""
        options = self._chosen(_CALL_FLAGS) | self._local_flags()
        with engine_at(self._server) as engine, stop_on_interrupt() as stop, aside.progress() as progress:
            control = {"progress": progress, "stop": stop} if is_long else {}
            result: Result = getattr(engine, function)(self.case, *others, **options, **control)
        if self.output:
            aside.notices(railloop.write(result, self.output, case=self.case))
        aside.notices(_new_notices(result, self.case))
        display.show(result, self.output, as_json=bool(self._flags.get("json")), case=self.case)
        raise typer.Exit(0 if self._passes(result) else 1)

    def _passes(self, result: Result) -> bool:
        simulation = (
            result if isinstance(result, Simulation) else result.simulation if isinstance(result, Plan) else None
        )
        failures = [text for threshold in self._thresholds if simulation and (text := threshold.failure(simulation))]
        for text in failures:
            aside.error(text)
        return not failures and (
            isinstance(result, Simulation | Sweep | Capacity | Comparison | Calibration) or result.ok
        )

    def _local_flags(self) -> dict[str, Any]:
        """Those that say where on this side the work runs."""
        local = {
            name: self._flags[name] for name, usual in _LOCAL_FLAGS.items() if self._flags.get(name, usual) != usual
        }
        if local and self._server:
            raise InputError(f"--{next(iter(local))} cannot go with --server: the server chooses where its work runs")
        return local


def source_or_example(source: Path) -> Path:
    return example_folder(str(source)) if not source.exists() and str(source) in railloop.EXAMPLES else source


@contextmanager
def engine_at(server: str | None) -> Iterator[Any]:
    """A client of that server, or else the library."""
    if not server:
        yield railloop
        return
    from railloop_client import Client

    token, ca, cert, key = (os.environ.get(variable, "").strip() or None for variable in _SECRETS)
    with Client(server, token=token, ca=ca, cert=cert, key=key) as client:
        yield client


def _new_notices(result: Result, before: Case) -> tuple[Notice, ...]:
    match result:
        case Plan(case=after, simulation=Simulation() as simulation):
            return (*after.notices[len(before.notices) :], *simulation.notices)
        case Plan(case=after) | SolverResult(solution=Case() as after):
            return after.notices[len(before.notices) :]
        case Validation() | Comparison() | Simulation() | Sweep():
            return result.notices
    return ()


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for the best answer so far; the second aborts."""
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        aside.notices(["stopping with the best answer so far; press Ctrl-C again to abort"])
        stop.set()

    before = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)
