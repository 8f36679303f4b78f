"""Which stages a case needs. That is decided here, once, for the first plan and for the loop's replanning."""

from dataclasses import dataclass, replace
from enum import IntEnum, auto

from railloop_core.clock import to_seconds
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Request
from railloop_core.model.settings import LineSettings
from railloop_core.model.trains import train_index
from railloop_core.notices import Notice
from railloop_solvers.freedom import Freedom, freedom_of
from railloop_solvers.periodic.given import without_trains_of
from railloop_solvers.periodic.solver import keeps_its_services

MODELS = ("services", "frequency", "lines")


class Stage(IntEnum):
    """In the order in which they run."""

    # From demand. Services are timed as they are chosen, since a choice that gets no timetable is made again.
    CHOOSE_SERVICES = auto()
    CHOOSE_LINES = auto()
    CHOOSE_FREQUENCIES = auto()
    # From lines to services, and from services to their trains and units.
    ROUND_LINES = auto()
    TIME_SERVICES = auto()
    # From lines or frequencies to requests, from requests to trains, and from trains to units.
    REQUEST_LINES = auto()
    REQUEST_FREQUENCIES = auto()
    TIME_REQUESTS = auto()
    CIRCULATE = auto()


_TRAIN_BY_TRAIN = Stage.TIME_REQUESTS, Stage.CIRCULATE
_LINES_TRAIN_BY_TRAIN = Stage.REQUEST_LINES, *_TRAIN_BY_TRAIN


@dataclass(frozen=True)
class Pipeline:
    """The `stages`, those that run `instead` if one of them fails, and the `freedom` of the trains that are given."""

    stages: tuple[Stage, ...]
    freedom: Freedom
    instead: tuple[Stage, ...] = ()

    @property
    def chooses_trains(self) -> bool:
        """Whether the services, the lines or the frequencies are railloop's own."""
        return any(stage <= Stage.CHOOSE_FREQUENCIES for stage in self.stages)

    @property
    def draws_windows(self) -> bool:
        """A line plan says nothing of times, so the windows of its trains are only a first guess."""
        return Stage.CHOOSE_LINES in self.stages or Stage.REQUEST_LINES in self.stages + self.instead

    def starting_at(self, first: Stage) -> "Pipeline":
        """For a case that has what the stages before this one gave."""
        return Pipeline((first, *(stage for stage in self.stages if stage > first)), self.freedom)


def pipeline_for(case: Case, model: str | None) -> Pipeline:
    """For a case that has been through `for_model`."""
    stages, max_shift = _stages_for(case, model), case.settings.loop.max_shift
    freedom = freedom_of(case, None if max_shift is None else to_seconds(max_shift))
    return Pipeline(stages, freedom, _LINES_TRAIN_BY_TRAIN if Stage.ROUND_LINES in stages and model is None else ())


def _stages_for(case: Case, model: str | None) -> tuple[Stage, ...]:
    for_requests = _TRAIN_BY_TRAIN if left_out(case) else ()
    if _times_services(case, model):
        return Stage.TIME_SERVICES, *for_requests
    if case.timetable or case.requests:
        return for_requests or (() if case.circulation else (Stage.CIRCULATE,))
    runs_services = model == "services" or (model is None and case.settings.lines is None and not case.frequency)
    if case.lines and runs_services:
        return Stage.ROUND_LINES, Stage.TIME_SERVICES
    if any(row.trains for row in case.lines):
        return _LINES_TRAIN_BY_TRAIN
    if any(row.trains for row in case.frequency):
        return Stage.REQUEST_FREQUENCIES, *_TRAIN_BY_TRAIN
    if not case.demand:
        raise InputError("a plan starts from demand.csv, trains.csv or timetable.csv, and this case has none of them")
    if runs_services:
        return (Stage.CHOOSE_SERVICES,)
    if case.settings.lines is not None:
        return Stage.CHOOSE_LINES, *_TRAIN_BY_TRAIN
    return Stage.CHOOSE_FREQUENCIES, Stage.REQUEST_FREQUENCIES, *_TRAIN_BY_TRAIN


def _times_services(case: Case, model: str | None) -> bool:
    return bool(case.services) and (not case.timetable or (model == "services" and not keeps_its_services(case)))


def left_out(case: Case) -> tuple[Request, ...]:
    placed = train_index(case.timetable) if case.timetable else {}
    return tuple(wanted for wanted in case.requests if wanted.train not in placed)


def for_model(case: Case, model: str | None) -> Case:
    """Without the tables from which another model would start."""
    if model is None:
        return case
    if model not in MODELS:
        raise InputError(f"the model must be {', '.join(MODELS[:-1])} or {MODELS[-1]}, not {model!r}")
    if model == "services" and _times_services(case, model):
        return without_trains_of(case, frozenset(row.name for row in case.services))
    if case.timetable or case.requests:
        notice = Notice("option_ignored", f"ignored the model {model}: the case has its trains")
        return replace(case, notices=(*case.notices, notice))
    others = [name for name in MODELS if name != model and getattr(case, name)]
    if model == "services" and "lines" in others:
        others.remove("lines")
    lines = case.settings.lines
    tables = [f"{name}.csv" for name in others] + ["[lines]"] * (model == "frequency" and lines is not None)
    notices = (Notice("table_of_another_model", f"left out {table}, since the model is {model}") for table in tables)
    lines = {"frequency": None, "lines": lines or LineSettings()}.get(model, lines)
    return replace(
        case,
        settings=case.settings.model_copy(update={"lines": lines}),
        services=() if "services" in others else case.services,
        connections=() if "services" in others else case.connections,
        frequency=() if "frequency" in others else case.frequency,
        lines=() if "lines" in others else case.lines,
        notices=(*case.notices, *notices),
    )
