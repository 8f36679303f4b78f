"""Results as the text of their files."""

import json
from collections.abc import Sequence
from typing import Any

from railloop_core.calibration import Calibration
from railloop_core.clock import format_time
from railloop_core.findings import finding_columns
from railloop_core.formats.case_writer import case_files, csv_text, frame_text
from railloop_core.formats.tables.row_tables import format_number
from railloop_core.formats.timetable_table import timetable_rows
from railloop_core.formats.timpasslib.writer import TIMETABLE_FILE, timetable_text
from railloop_core.model.case import Case
from railloop_core.notices import notices_summary
from railloop_core.plans import Comparison, Plan
from railloop_core.results import Capacity, Finding, PeriodicTimetable, Simulation, SolverResult, Sweep, Validation

Result = SolverResult | Validation | Simulation | Plan | Comparison | Capacity | Sweep | PeriodicTimetable | Calibration
# What is written as a whole case, with any results beside it.
WITH_A_CASE = (Case, SolverResult, Plan, Calibration)


def summary_of(result: Result, case: Case | None) -> dict[str, Any]:
    """With the notices of the case that the result made, or else of the `case` that it was made from."""
    match result:
        case Plan(case=made) | SolverResult(solution=Case() as made):
            case = made
    return result.summary() | (notices_summary(case.notices, of="case_") if case else {})


def result_files(result: Result, case: Case | None = None) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {}
    match result:
        case Validation():
            files["findings.csv"] = _findings_text(result.findings)
        case SolverResult(solution=solution) if solution:
            files = case_files(solution) | {"findings.csv": _findings_text(result.findings)}
        case PeriodicTimetable():
            files[TIMETABLE_FILE] = timetable_text(result.times)
        case Simulation():
            files |= _simulation_files(result)
        case Calibration():
            files = case_files(result.case)
        case Plan():
            files = case_files(result.case)
            files |= result_files(result.validation) if result.validation else {}
            files |= _simulation_files(result.simulation) if result.simulation else {}
    for part in (result, result.simulation, *result.stages) if isinstance(result, Plan) else (result,):
        for name, table in getattr(part, "tables", {}).items():
            files[f"{name}.csv"] = frame_text(table.round(4), float_format="%.12g")
    summary = json.dumps(summary_of(result, case), indent=2, ensure_ascii=False, allow_nan=False)
    return files | {"summary.json": summary + "\n"}


def _findings_text(findings: Sequence[Finding]) -> str:
    columns = finding_columns(findings)
    rows: list[Sequence[object]] = [columns]
    for finding in findings:
        cells = {name: getattr(finding, name) for name in columns}
        cells |= {"time": "" if finding.time is None else format_time(finding.time)}
        rows.append([format_number(cell) if isinstance(cell, float) else cell for cell in cells.values()])
    return csv_text(rows)


def _simulation_files(simulation: Simulation) -> dict[str, str]:
    trace = simulation.trace.to_frame()
    trace["time"] = trace["time"].map(format_time)
    return {
        "as_run.csv": csv_text(timetable_rows(simulation.as_run)),
        "as_run_findings.csv": _findings_text(simulation.findings),
        "trace.csv": frame_text(trace),
        "runs.csv": simulation.to_frame().to_csv(lineterminator="\n"),
    }
