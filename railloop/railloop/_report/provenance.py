"""What it takes to get the same result again: the inputs, the seed, the versions and the assumptions."""

import hashlib
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata

import numpy as np

from railloop import __version__
from railloop._report.parts import PageTable
from railloop._report.subject import Subject
from railloop._wording.results import count
from railloop_core.arrays import Columns
from railloop_core.calibration import Calibration
from railloop_core.formats.tables.settings_file import settings_text
from railloop_core.model.case import Case
from railloop_core.model.tables import has_delay_model, rules_of

# Those on which a result depends.
_LIBRARIES = ("numpy", "scipy", "numba", "ortools", "simpy", "pandas")
_FINGERPRINT_DIGITS = 12


@dataclass(frozen=True)
class Provenance:
    command: str
    versions: str
    inputs: list[PageTable]
    assumptions: list[str]
    settings: list[tuple[str, str]]


def provenance_of(subject: Subject) -> Provenance:
    cases = {"": subject.case}
    if subject.command == "compare":
        cases = {" of the first plan": subject.earlier, " of the second plan": subject.case}
    return Provenance(
        " ".join(_command(subject)),
        _versions(),
        [
            _inputs("Tables, given and planned" if subject.plan else f"Tables{whose}", case)
            for whose, case in cases.items()
            if case
        ],
        list(_assumptions(subject)),
        [(f"Settings{whose}", _settings(case)) for whose, case in cases.items() if case],
    )


def provenance_of_calibration(calibration: Calibration) -> Provenance:
    case, test = calibration.case, calibration.test
    return Provenance(
        command=f"railloop calibrate RECORDS{f' --split {test.split}' if test else ''} --seed {calibration.seed}",
        versions=_versions(),
        inputs=[_inputs("Tables, given and fitted", case)],
        assumptions=[f"{notice}." for notice in case.notices],
        settings=[("Settings", _settings(case))],
    )


def _versions() -> str:
    return ", ".join([f"railloop {__version__}", f"Python {platform.python_version()}", *_library_versions()])


def _command(subject: Subject) -> Iterator[str]:
    """Flags that only change settings are left to the settings."""
    feed, plan = subject.case and subject.case.source_feed, subject.plan
    yield from ("railloop", subject.command)
    if subject.command == "compare":
        yield from ("FIRST", "SECOND")
    elif feed:
        yield from ("SOURCE", "--date", feed.date, *["--class-per-route"] * feed.class_per_route)
        if feed.pool == "file":
            yield from ("--pools", "FILE")
        elif feed.pool not in ("", "agency") and not feed.class_per_route:
            yield from ("--pool", feed.pool)
        if feed.pool and not feed.infer_links:
            yield "--no-inferred-links"
    else:
        yield "SOURCE"
    if subject.validation and subject.validation.days:
        yield "--all-dates"
    if plan and plan.most_rounds is not None:
        yield from ("--rounds", str(plan.most_rounds))
    if plan and plan.time_limit is not None:
        yield from ("--time-limit", f"{plan.time_limit:g}")
    if run := subject.simulation or subject.comparison:
        yield from ("--runs", str(run.runs), "--seed", str(run.seed))


def _library_versions() -> Iterator[str]:
    for name in _LIBRARIES:
        try:
            yield f"{name} {metadata.version(name)}"
        except metadata.PackageNotFoundError:
            continue


def _settings(case: Case) -> str:
    """As case.toml, without its opening comment, and with each list on one line."""
    text = settings_text(case.settings).split("\n", 1)[1]
    return text.replace("[\n    ", "[").replace(",\n    ", ", ").replace(",\n]", "]")


def _inputs(title: str, case: Case) -> PageTable:
    tables = {
        "stations": (case.stations, "station"),
        "sections": (case.sections, "row"),
        "platforms": (case.platforms, "platform"),
        "junctions": (case.junctions, "row"),
        "skylights": (case.skylights, "closure"),
        "transfers": (case.transfers, "transfer"),
        "demand": (case.demand, "row"),
        "frequency": (case.frequency, "period"),
        "lines": (case.lines, "line"),
        "services": (case.services, "row"),
        "connections": (case.connections, "connection"),
        "trains": (case.requests, "request"),
        "timetable": (case.timetable, "train"),
        "links": (case.links, "link"),
        "circulation": (case.circulation, "unit"),
        "delay_places": (case.delay_places, "row"),
        "delay_factors": (case.delay_factors, "row"),
        "delay_days": (case.delay_days, "row"),
    }
    rows = [(name, count(len(table), noun), _fingerprint(table)) for name, (table, noun) in tables.items() if table]
    if feed := case.source_feed:
        rows.insert(
            0,
            (
                f"feed {feed.name}",
                count(len(feed.routes), "route"),
                hashlib.sha256(feed.archive).hexdigest()[:_FINGERPRINT_DIGITS],
            ),
        )
    return PageTable(
        title, "Two reports that show one fingerprint had the same table.", ("Table", "Size", "Fingerprint"), rows
    )


def _fingerprint(table: object) -> str:
    digest = hashlib.sha256()
    for part in table._values() if isinstance(table, Columns) else [table]:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()[:_FINGERPRINT_DIGITS]


def _assumptions(subject: Subject) -> Iterator[str]:
    if subject.comparison:
        yield from (f"{notice}." for notice in subject.comparison.notices)
    if not (case := subject.case):
        return
    if subject.command == "compare":
        yield "What follows is of the second plan."
    yield from (f"{notice}." for notice in case.notices)
    if case.settings.infrastructure == "inferred":
        yield "The track layout is inferred from the trains, so a short headway or an overtaking is only a warning."
        yield "A section in which several pairs of trains conflict is taken to have more tracks, and gets one finding."
    if subject.validation:
        yield from (f"{notice}." for notice in subject.validation.notices if notice not in case.notices)
    if subject.validation and subject.validation.not_checked:
        yield f"Not checked, for lack of data: {', '.join(subject.validation.not_checked)}."
    if subject.plan and subject.plan.stages:
        yield "A search that the time limit cuts short may end elsewhere on another machine."
    if subject.simulation:
        yield from (f"{notice}." for notice in subject.simulation.notices)
    if subject.simulation or subject.comparison:
        yield from _simulation_assumptions(case)


def _simulation_assumptions(case: Case) -> Iterator[str]:
    settings, cost = case.settings.simulation, case.settings.simulation.cost
    if settings.delay_chance:
        yield f"{100 * settings.delay_chance:g}% of departures are delayed, by {settings.delay_mean:g} min on average."
    if has_delay_model(case):
        yield "Trains are delayed, make up time and are cancelled as the case's delay model says."
    elif not settings.delay_chance:
        yield "No departure is delayed at random."
    if settings.incidents:
        yield f"Every day has {count(len(settings.incidents), 'scripted incident')}."
    order = {
        "planned": "keep their planned order",
        "first_come": "go first come, first served",
        "overtaking": "go first come, first served, and may overtake anywhere",
    }[settings.dispatching]
    yield f"Trains {order}." if settings.enforce else "Trains wait for nothing: the rules are only watched."
    if case.demand:
        yield f"Demand varies from day to day by {100 * settings.demand_cv:g}% of its mean, and by chance arrivals."
        timed = f"{100 * settings.timed_share:g}% of passengers time their arrival to a train; the rest come"
        choice = f"at random, and take the journey that arrives soonest, with {settings.min_change:g} min to change"
        yield f"{timed if settings.timed_share else 'Passengers come'} {choice}."
        if settings.booked_share:
            booked = f"{100 * settings.booked_share:g}% of all passengers book a seat instead, earlier or later than they wish"
            yield f"{booked}. A minute of that costs {cost.off_wish:g}, and they come {settings.timed_lead:g} min early."
        classes = case.settings.classes
        if unlimited := [name for name in rules_of(case) if name not in classes or not classes[name].seats]:
            yield f"No seats are given for the class {', '.join(unlimited)}, so its trains never fill."
    minute = f"a minute riding {cost.riding:g}, waiting {cost.waiting:g}, crowded {cost.crowded:g} more and late {cost.late:g} more"
    rest = f"a passenger who never arrives {cost.unserved:,g}; a train-minute {cost.train_minute:,g}; a unit {cost.unit:,g}"
    yield f"Cost is in passenger-minutes: {minute}; {rest}."
