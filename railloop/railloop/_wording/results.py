"""Results in plain words, for the report and the command line."""

import datetime

from railloop_core.causes import Cause
from railloop_core.results import Estimate, ServiceDay, SolverResult, Validation

# For each metric: its meaning, and how to write a value.
METRIC_TEXTS = {
    "generated": ("Passengers", "{:,.0f}"),
    "delivered": ("Delivered", "{:,.0f}"),
    "unserved": ("Never arrive", "{:,.0f}"),
    "left_behind": ("Left behind by a full train", "{:,.0f}"),
    "no_seat": ("Could book no seat", "{:,.0f}"),
    "off_wish_mean": ("Booked away from the wished time (min)", "{:,.2f}"),
    "wait_mean": ("Mean wait (min)", "{:,.2f}"),
    "journey_mean": ("Mean journey (min)", "{:,.2f}"),
    "crowded_minutes": ("Aboard crowded trains (passenger-min)", "{:,.0f}"),
    "load_mean": ("Mean load (of seats)", "{:.1%}"),
    "load_peak": ("Peak load (of seats)", "{:.1%}"),
    "delay_mean": ("Mean delay at the destination (min)", "{:,.2f}"),
    "knock_on_minutes": ("Knock-on delay (min)", "{:,.1f}"),
    "punctuality": ("Punctual trains", "{:.1%}"),
    "rule_breaches": ("Rules broken as run", "{:,.2f}"),
    "cost": ("Cost (passenger-min)", "{:,.0f}"),
}
METRIC_HEADINGS = ("Metric", "Mean", "95% interval", "95th percentile")
STAGE_HEADINGS = ("Stage", "Status", "Objective", "Bound", "Trains", "Units", "Seconds")
DAY_HEADINGS = ("First date", "Days", "Dates", "Trains", "Overnight", "Errors", "Warnings")
OBJECTIVE_UNITS = {
    "services": "passenger-min",
    "frequency": "passenger-min",
    "timetable": "min of travel",
    "circulation": "min between trains",
}


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def number(value: float) -> str:
    """With the decimals that matter at its size."""
    decimals = 4 if abs(value) < 10 else 2 if abs(value) < 1000 else 0
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:,.0f}"


def metric_rows(metrics: dict[str, Estimate]) -> list[tuple[str, ...]]:
    """Without passengers, the rows about them are left out."""
    rows: list[tuple[str, ...]] = []
    names = list(METRIC_TEXTS)
    for name in names if metrics["generated"].mean else names[names.index("delay_mean") :]:
        if estimate := metrics.get(name):
            meaning, write = METRIC_TEXTS[name][0], METRIC_TEXTS[name][1].format
            low, high = estimate.low, estimate.high
            interval = "needs 2 runs" if low is None or high is None else f"{write(max(0, low))} to {write(high)}"
            rows.append((meaning, write(estimate.mean), interval, write(estimate.p95)))
    return rows


def stage_row(result: SolverResult) -> tuple[str, ...]:
    # A timetable of services is priced as they are.
    unit = OBJECTIVE_UNITS.get("services" if "train_hours" in result.figures else result.stage, "")
    objective = "none" if result.objective is None else f"{number(result.objective)} {unit}".rstrip()
    bound = "none" if result.bound is None else number(result.bound)
    sizes = (f"{result.figures[name]:,.0f}" if name in result.figures else "" for name in ("trains", "units"))
    return result.stage, str(result.status), objective, bound, *sizes, f"{result.seconds:.1f}"


def validation_line(validation: Validation) -> str:
    found = f"{count(len(validation.errors), 'error')}, {count(len(validation.warnings), 'warning')}"
    size = f"{count(validation.trains, 'train')} at {count(validation.stations, 'station')}"
    if days := validation.days:
        size += f", on {count(sum(len(day.dates) for day in days), 'date')} ({len(days):,} distinct)"
    return f"{size}: {found}"


def cause_size(cause: Cause) -> str:
    return f"{count(len(cause.findings), cause.severity)} at {count(len(cause.places), 'place')}"


def day_row(day: ServiceDay) -> tuple[str, ...]:
    dates = sorted(map(datetime.date.fromisoformat, day.dates), key=datetime.date.weekday)
    weekdays = " ".join(dict.fromkeys(f"{date:%a}" for date in dates))
    counts = len(dates), day.trains, day.overnight, day.errors, day.warnings
    return day.dates[0], weekdays, *(f"{number:,}" for number in counts)
