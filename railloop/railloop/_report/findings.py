"""Broken rules: by cause, by day and one by one."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest

from railloop._report.breakdowns import MOST_ROWS
from railloop._report.diagram import finding_link
from railloop._report.parts import Chapter, PageTable, Text, Tone
from railloop._report.subject import Subject
from railloop._wording.results import DAY_HEADINGS, cause_size, count, day_row
from railloop_core.causes import Cause, by_cause
from railloop_core.clock import format_time
from railloop_core.findings import Finding, Severity

_MOST_PLACES_NAMED = 3


def worst_findings(subject: Subject, severity: Severity) -> Iterator[Text]:
    """Each cause of that severity, with its worst finding."""
    for cause in by_cause(subject.planned_findings):
        if cause.severity is severity:
            worst = cause.findings[0]
            when = ", ".join(part for part in (worst.date, _time(worst)) if part)
            lead = f"{cause_size(cause)}. The worst: " if len(cause.findings) > 1 else ""
            words = f"{cause.title}: {lead}{worst.message}{f' ({when})' if when else ''}."
            yield Text(words, finding_link(subject, worst), _tone(worst))


def findings_section(subject: Subject) -> Chapter:
    planned, tables = subject.planned_findings, []
    if len(causes := by_cause(planned)) < len(planned):
        headings = ("Severity", "Cause", "Rule", "Most often at", "Findings")
        tables.append(
            PageTable("By cause", "The gravest first.", headings, list(map(_cause_row, causes)), headings[-1:])
        )
    if subject.validation and (days := subject.validation.days):
        caption = "Dates with the same trains, and the same ones running over from the night before, are checked once."
        tables.append(PageTable("By day", caption, DAY_HEADINGS, list(map(day_row, days)), DAY_HEADINGS[2:]))
    if planned:
        tables.append(_listing(subject, "Every finding", "Errors first, in order of time.", planned, "findings.csv"))
    if as_run := subject.findings[len(planned) :]:
        caption = f"What the monitors saw as the trains ran{', besides the findings above' if planned else ''}."
        tables.append(_listing(subject, "On the first simulated day", caption, as_run, "as_run_findings.csv"))
    return Chapter("Findings", tables=tables)


def _tone(finding: Finding) -> Tone:
    return "error" if finding.severity is Severity.ERROR else "warning"


def _time(finding: Finding) -> str:
    return "" if finding.time is None else format_time(finding.time)


def _cause_row(cause: Cause) -> tuple[Text | str, ...]:
    places = [f"{place} ({number:,})" for place, number in cause.places.items() if place]
    if len(places) > _MOST_PLACES_NAMED:
        places[_MOST_PLACES_NAMED:] = [f"and {count(len(places) - _MOST_PLACES_NAMED, 'other place')}"]
    severity = Text(cause.severity, tone=_tone(cause.findings[0]))
    return severity, cause.title, cause.rule, "; ".join(places), f"{len(cause.findings):,}"


def _listing(subject: Subject, title: str, caption: str, findings: Sequence[Finding], file: str) -> PageTable:
    if len(findings) > MOST_ROWS:
        caption += f" These are the worst of each cause, {MOST_ROWS:,} of {len(findings):,}; {file} has all."
        in_turn = chain.from_iterable(zip_longest(*(cause.findings for cause in by_cause(findings))))
        kept = set(islice(filter(None, in_turn), MOST_ROWS))
        findings = [finding for finding in findings if finding in kept]
    dated = ("First date", "Days") if findings[0].date else ()
    if dated:
        caption += " Those that hold on the day of the diagram link into it."
    rows: list[tuple[Text | str, ...]] = [
        (
            Text(finding.severity, tone=_tone(finding)),
            finding.rule,
            *((finding.date, f"{finding.days:,}") if dated else ()),
            _time(finding),
            Text(finding.message, finding_link(subject, finding)),
        )
        for finding in findings
    ]
    return PageTable(title, caption, ("Severity", "Rule", *dated, "Time", "Finding"), rows, dated[1:])
