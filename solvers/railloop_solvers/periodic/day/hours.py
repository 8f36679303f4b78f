"""The limit on train-hours. No single check can judge it, so the search prices it between its rounds."""

from railloop_solvers.periodic.day.records import PatternDay


def seconds_too_many(day: PatternDay) -> float:
    """By which the trains of the day, as it was last laid out, run for longer than they may."""
    travel, slots = day.time[day.runs.last_event] - day.time[day.runs.first_event], day.slots[:-1]
    return max(0.0, float(travel[slots.run] @ slots.runs) - day.most_seconds)
