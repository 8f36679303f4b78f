"""One page that works offline, for a plan, a validation, a simulation or a comparison."""

import json
from functools import partial
from pathlib import Path

import jinja2

from railloop import __version__
from railloop._report import forecast
from railloop._report.diagram import diagram_data
from railloop._report.parts import Picture
from railloop._report.passenger_timetables import passenger_timetables
from railloop._report.pictures import picture
from railloop._report.provenance import provenance_of, provenance_of_calibration
from railloop._report.sections import sections_of
from railloop._report.subject import Content, Subject
from railloop._report.verdict import tiles_of, verdict_of
from railloop.figures import plot_time_distance
from railloop_core.calibration import Calibration
from railloop_core.model.case import Case

_KINDS = {"plan": "Plan", "validate": "Validation", "simulate": "Simulation", "compare": "Comparison"}
_PAGE = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "web"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGE.policies["json.dumps_function"] = partial(json.dumps, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def report_html(content: Content | Calibration, case: Case | None) -> str:
    """`case` is what a validation or a simulation was made from; the others bring their own."""
    if isinstance(content, Calibration):
        return _of_calibration(content)
    subject = Subject.of(content, case)
    return _PAGE.get_template("report.html").render(
        title=_title(subject),
        kind=_KINDS[subject.command],
        version=__version__,
        verdict=verdict_of(subject),
        tiles=list(tiles_of(subject)),
        date=subject.case and subject.case.source_feed and subject.case.source_feed.date,
        diagram=diagram_data(subject),
        still_diagram=_still_diagram(subject),
        sections=sections_of(subject),
        timetables=list(passenger_timetables(subject.case)) if subject.case and subject.command != "compare" else [],
        provenance=provenance_of(subject),
    )


def _of_calibration(calibration: Calibration) -> str:
    return _PAGE.get_template("report.html").render(
        title=calibration.case.name or "Unnamed case",
        kind="Calibration",
        version=__version__,
        verdict=forecast.verdict_of(calibration),
        tiles=list(forecast.tiles_of(calibration)),
        diagram=None,
        timetables=[],
        sections=forecast.sections_of(calibration),
        provenance=provenance_of_calibration(calibration),
    )


def _title(subject: Subject) -> str:
    if subject.comparison and not subject.plan:
        first, second = subject.comparison.first.name, subject.comparison.second.name
        return f"{second} against {first}" if first and second and first != second else first or second or "Two plans"
    if subject.validation and subject.validation.days and subject.case and subject.case.source_feed:
        return f"{subject.case.source_feed.name}, all dates"
    return (subject.case and subject.case.name) or "Unnamed case"


def _still_diagram(subject: Subject) -> list[Picture]:
    """For viewers that run no scripts, such as a mail program's preview."""
    if not subject.case or not subject.case.timetable:
        return []
    draw = partial(
        plot_time_distance,
        case=subject.case,
        findings=[finding for finding in subject.planned_findings if finding in subject.marks],
    )
    inches = max(3.5, 1 + 0.26 * len(subject.corridors[0].stations))
    return picture("As planned", "With scripts allowed, this diagram zooms and pans.", draw, wide=True, inches=inches)
