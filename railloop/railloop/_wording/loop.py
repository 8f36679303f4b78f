"""Rounds and comparisons in plain words, for the report and the command line."""

from collections.abc import Callable, Sequence

from railloop._wording.results import METRIC_TEXTS, count
from railloop_core.plans import Comparison, Difference, Plan, Round

ROUND_HEADINGS = ("Round", "Feedback", "Kept change", "Saves a day")
_TRAIN_METRICS = ("delay_mean", "knock_on_minutes", "punctuality", "rule_breaches", "cost")


def round_rows(rounds: Sequence[Round]) -> list[tuple[str, ...]]:
    """The rounds that were kept, or all of them if none was."""
    return [
        (str(entry.number), entry.feedback, entry.change, f"{entry.gain.mean:,.0f}")
        if entry.kept and entry.gain
        else (str(entry.number), entry.feedback, f"none: {entry.verdict}", "")
        for entry in [entry for entry in rounds if entry.kept] or rounds
    ]


def comparison_rows(comparison: Comparison) -> list[tuple[str, ...]]:
    """Each row has a meaning, two values, their change and its interval. Without passengers, their rows are left out."""
    sizes = {"trains": "Trains", "units": "Units", "travel_minutes": "Planned travel time (min)"}
    rows: list[tuple[str, ...]] = []
    for name, meaning in sizes.items():
        first, second = getattr(comparison.first, name), getattr(comparison.second, name)
        rows.append((meaning, f"{first:,.0f}", f"{second:,.0f}", _signed("{:,.0f}".format, second - first), ""))
    differences = comparison.differences
    has_passengers = differences["generated"].first.estimate.mean or differences["generated"].second.estimate.mean
    for name, found in differences.items():
        if has_passengers or name in _TRAIN_METRICS:
            meaning, write = METRIC_TEXTS[name][0], METRIC_TEXTS[name][1].format
            means = write(found.first.estimate.mean), write(found.second.estimate.mean)
            rows.append((meaning, *means, _signed(write, found.change.mean), _interval(write, found)))
    return rows


def comparison_verdict(
    comparison: Comparison, names: tuple[str, str] = ("the first", "The second plan"), day: str = "day"
) -> str:
    cost, days = comparison.differences["cost"], count(comparison.runs, day)
    first, second = names
    if (cost.first.values == cost.second.values).all():
        return f"{second} costs the same as {first}, on each of {days}."
    change = f"{cost.change.mean:+,.0f} passenger-min a day (95%: {_interval('{:,.0f}'.format, cost)})"
    if not cost.is_clear:
        return f"{second} cannot be told from {first} by its cost over {days}: {change}."
    share = f"{abs(cost.change.mean) / cost.first.estimate.mean:.2%} " if cost.first.estimate.mean else ""
    return f"{second} costs {share}{'less' if cost.change.mean < 0 else 'more'} than {first} over {days}: {change}."


def conclusion(plan: Plan, ending: str) -> str:
    rounds = f"{count(len(plan.rounds), 'round')}, until {ending}"
    if plan.comparison:
        kept = sum(entry.kept for entry in plan.rounds)
        verdict = comparison_verdict(plan.comparison, ("the first", "The final plan"), "fresh day")
        return f"The loop kept {kept} of {rounds}. {verdict}"
    if plan.rounds:
        return f"Nothing helped, and the first plan stands. The loop ran {rounds}."
    return f"The first plan stands: the loop ran no round, since {ending}."


def _signed(write: Callable[[float], str], value: float) -> str:
    size = write(abs(value))
    return size if size == write(0) else f"{'-' if value < 0 else '+'}{size}"


def _interval(write: Callable[[float], str], difference: Difference) -> str:
    low, high = difference.change.low, difference.change.high
    return "needs 2 runs" if low is None or high is None else f"{_signed(write, low)} to {_signed(write, high)}"
