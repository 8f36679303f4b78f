"""Results, on standard output."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from railloop._wording import forecast as forecast_wording
from railloop._wording import loop as loop_wording
from railloop._wording import results as wording
from railloop_cli.wrapping import has_width, print_line
from railloop_core.calibration import Calibration
from railloop_core.causes import Cause
from railloop_core.clock import format_time
from railloop_core.formats.result_files import Result, summary_of
from railloop_core.model.case import Case
from railloop_core.plans import Comparison, Plan
from railloop_core.results import (
    Capacity,
    Finding,
    PeriodicTimetable,
    ServiceDay,
    Severity,
    Simulation,
    SolverResult,
    Sweep,
    Validation,
)

_MOST_LINES = 20
_MOST_PLACES = 3
_MOST_DAYS = 10
_MOST_OF_A_CAUSE = {Severity.ERROR: 8, Severity.WARNING: 3}
# Where findings are longer than this, fewer of a cause are shown.
_USUAL_CHARACTERS = 160
_STYLES = {Severity.ERROR: "red", Severity.WARNING: "yellow"}
_out = Console(markup=False, highlight=False, emoji=False)


def say(text: str, style: str | None = None) -> None:
    print_line(_out, text, style)


def show(outcome: Result, folder: Path | None, as_json: bool, case: Case | None = None) -> None:
    if as_json:
        print(json.dumps(summary_of(outcome, case), indent=2))
        return
    match outcome:
        case Validation():
            _validation(outcome)
        case Simulation():
            _simulation(outcome)
        case Calibration():
            _calibration(outcome)
        case Sweep():
            _sweep(outcome)
        case Capacity():
            _capacity(outcome)
        case SolverResult():
            _stages([outcome], outcome.reasons)
            say(", ".join(f"{name} {wording.number(value)}" for name, value in outcome.figures.items()))
            if outcome.findings:
                say(
                    f"{wording.count(len(outcome.findings), 'warning')} from the validator, in findings.csv; the first:"
                )
                _findings(outcome.findings[:3])
        case PeriodicTimetable():
            say(_periodic_line(outcome))
        case Plan():
            _plan(outcome)
        case Comparison():
            _comparison(outcome)
            say(loop_wording.comparison_verdict(outcome))
    if folder and folder.exists():
        has_report = folder.is_dir() and not isinstance(outcome, SolverResult | PeriodicTimetable | Capacity | Sweep)
        say(f"Wrote {folder}; the report is {folder / 'report.html'}" if has_report else f"Wrote {folder}")


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="left" if place < text_columns else "right", no_wrap=place >= text_columns)
    for row in rows:
        table.add_row(*row)
    _out.print(table, width=_out.width if has_width(_out) else 200)
    _out.print()


def _stages(stages: Sequence[SolverResult], reasons: Sequence[str], heading: str = "Stage") -> None:
    if stages:
        _table((heading, *wording.STAGE_HEADINGS[1:]), map(wording.stage_row, stages), text_columns=3)
    for reason in reasons[:_MOST_LINES]:
        say(reason, "red")
    if len(reasons) > _MOST_LINES:
        say(f"and {len(reasons) - _MOST_LINES} more, in summary.json")


def _finding_text(finding: Finding) -> str:
    when = [f"on {finding.date}"] if finding.date else []
    when += [f"at {format_time(finding.time)}"] if finding.time is not None else []
    when += [f"({finding.days:,} days)"] if finding.days > 1 else []
    return ": ".join(filter(None, (" ".join(when), finding.message)))


def _findings(findings: Sequence[Finding]) -> None:
    for finding in findings:
        say(f"{finding.severity}: {finding.rule} {_finding_text(finding)}", _STYLES[finding.severity])


def _cause(cause: Cause, most: int) -> None:
    say(f"{cause.title} ({cause.rule}): {wording.cause_size(cause)}", f"bold {_STYLES[cause.severity]}")
    texts = [f"  {_finding_text(finding)}" for finding in cause.findings[:most]]
    while most < _MOST_LINES and len(texts) > 1 and sum(map(len, texts)) > most * _USUAL_CHARACTERS:
        texts.pop()
    for text in texts:
        say(text)
    if more := len(cause.findings) - len(texts):
        worst = [f"{place} ({count:,})" for place, count in list(cause.places.items())[:_MOST_PLACES] if count > 1]
        say(f"  and {more:,} more" + (f"; the most at {', '.join(worst)}" if worst else ""), "dim")


def _days(days: Sequence[ServiceDay]) -> None:
    worst = sorted(days, key=lambda day: (-day.errors, -len(day.dates)))[:_MOST_DAYS]
    _table(wording.DAY_HEADINGS, (wording.day_row(day) for day in days if day in worst), text_columns=2)
    if len(days) > len(worst):
        say(f"and {len(days) - len(worst):,} more distinct days, in summary.json")


def _validation(validation: Validation) -> None:
    if validation.days:
        _days(validation.days)
    is_short = len(validation.findings) <= _MOST_LINES and len(validation.warnings) <= _MOST_LINES // 2
    for cause in validation.causes:
        _cause(cause, _MOST_LINES if is_short else _MOST_OF_A_CAUSE[cause.severity])
    if not is_short:
        say("-o writes them all to findings.csv")
    say(wording.validation_line(validation), "green" if validation.ok else "red")
    if validation.not_checked:
        say(f"Not checked, for lack of data: {', '.join(validation.not_checked)}")


def _capacity(capacity: Capacity) -> None:
    def share(value: float | None) -> str:
        return "unknown" if value is None else f"{value:.0%}"

    def consumed(row: dict[str, Any]) -> tuple[str, str, str]:
        trains = row["trains"] + row.get("other_trains", 0)
        return f"{trains:.0f}", share(row["consumption"]), share(row["peak_consumption"])

    tightest = capacity.summary()
    uses = ("track_use", "throat_use", "throat_peak_use")
    rows = [
        (row["station"], row["direction"], f"{row['trains']:.0f}", *(share(row.get(use)) for use in uses))
        for row in tightest["tightest_stations"]
    ]
    _table(
        ("Tightest stations", "Direction", "Trains", "Tracks used", "Throat used", "In the peak"), rows, text_columns=2
    )
    titles = ("Trains", "Consumed", "In the peak")
    if sections := tightest["tightest_sections"]:
        _table(("Tightest sections", *titles), [(f"{row['from']} -> {row['to']}", *consumed(row)) for row in sections])
    if junctions := tightest.get("tightest_junctions"):
        rows = [(row["station"], f"{row['move']} x {row['other_move']}", *consumed(row)) for row in junctions]
        _table(("Tightest junctions", "Moves", *titles), rows, text_columns=2)


def _periodic_line(result: PeriodicTimetable) -> str:
    if result.objective is None or result.bound is None:
        return f"{result.status}: {'; '.join(result.reasons)}"
    gap = f", which is {1 - result.bound / result.objective:.2%} less" if result.objective > result.bound else ""
    return (
        f"{result.status} after {result.seconds:.1f} s: passengers' time {result.objective:,.10g}; "
        f"lower bound {result.bound:,.10g}{gap}"
    )


def _sweep(sweep: Sweep) -> None:
    rows = [
        (
            f"x{row.factor:g}",
            f"{row.generated:,.0f}",
            f"{row.left_behind_share:.1%}",
            f"{row.unserved:,.0f}",
            f"{row.wait_mean:.1f}",
            f"{row.load_mean:.0%}",
        )
        for row in sweep.to_frame().itertuples()
    ]
    _table(("Demand", "Passengers", "Left behind", "Never arrive", "Wait (min)", "Load"), rows)
    say(
        f"The plan breaks at x{sweep.breaks_at:g}, most of all on {sweep.bottleneck}"
        if sweep.breaks_at
        else "The plan holds throughout"
    )


def _plan(plan: Plan) -> None:
    _stages(plan.stages, plan.reasons, "First plan" if plan.comparison else "Stage")
    if plan.rounds:
        _table(loop_wording.ROUND_HEADINGS, loop_wording.round_rows(plan.rounds), text_columns=3)
    if plan.comparison:
        _comparison(plan.comparison, ("First plan", "Final plan"))
    elif plan.simulation:
        _simulation(plan.simulation)
    if plan.validation:
        _validation(plan.validation)
    if plan.conclusion:
        say(plan.conclusion, "bold")


def _comparison(comparison: Comparison, names: tuple[str, str] = ("First", "Second")) -> None:
    """Without the metrics that are the same in both, but for the cost and those who never arrive."""
    always = [wording.METRIC_TEXTS[name][0] for name in ("cost", "unserved")]
    rows = [row for row in loop_wording.comparison_rows(comparison) if row[1] != row[2] or row[0] in always]
    _table(("Metric", *names, "Change", "95% interval"), rows)


def _simulation(simulation: Simulation) -> None:
    _table(wording.METRIC_HEADINGS, wording.metric_rows(simulation.metrics))
    say(f"{wording.count(simulation.runs, 'simulated day')}, seed {simulation.seed}")


def _calibration(calibration: Calibration) -> None:
    headings, rows = forecast_wording.lateness_table(calibration)
    _table([heading.replace(" (", ",\n").removesuffix(")") for heading in headings], rows)
    if calibration.test and calibration.test.scores:
        _table(forecast_wording.SCORE_HEADINGS, forecast_wording.score_rows(calibration.test))
    say(forecast_wording.extent(calibration))
    say(calibration.verdict, "green" if calibration.test and calibration.test.is_better else "yellow")
