"""The closed loop against the open one: `python benchmarks/loop.py [NAME ...]`.

Plans are made with seed 0. They are compared here on days of another seed, which no plan has seen.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import railloop
from common import REAL, feed, main, row, timed

_FRESH_SEED, _FRESH_DAYS = 1, 100
_STUDIES = {"beijing-shanghai": 180, "beijing-tianjin": 60, "shanghai-hangzhou": 120, "wuhan-hefei": 120}
_ORDINARY = dict.fromkeys(("single-track", "branches", "metro", "ring", "coupled"), 30)
_DELAYS = {"delay_chance": 0.02, "delay_mean": 1}


def _example(name: str) -> railloop.Case:
    """With passengers who turn up, as in the other cases."""
    return railloop.example(name).with_settings(simulation={"booked_share": 0})


def _closed(label: str, case: railloop.Case, time_limit: float, days: int = _FRESH_DAYS) -> railloop.Plan:
    plan, seconds = timed(lambda: railloop.plan(case, time_limit=time_limit))
    found = railloop.compare(plan.first or plan.case, plan.case, runs=days, seed=_FRESH_SEED)
    cost, first, final = found.differences["cost"], found.first, found.second
    change = [
        f"{value / cost.first.estimate.mean:+.1%}" for value in (cost.change.mean, cost.change.low, cost.change.high)
    ]
    costs = (
        f"cost {cost.first.estimate.mean:,.0f} -> {cost.second.estimate.mean:,.0f}",
        "{} ({} to {})".format(*change),
    )
    metrics = (
        f"{name} {metric.first.estimate.mean:,.1f} -> {metric.second.estimate.mean:,.1f}"
        for name in ("knock_on_minutes", "wait_mean", "generated", "unserved", "no_seat")
        if (metric := found.differences.get(name))
    )
    sizes = (
        f"travel {final.travel_minutes / first.travel_minutes - 1:+.2%}",
        f"trains {first.trains} -> {final.trains}, units {first.units} -> {final.units}",
    )
    run = (
        f"kept {sum(entry.kept for entry in plan.rounds)} of {len(plan.rounds)} rounds",
        f"{seconds:.0f} s",
        f"{plan.status}, errors: {len(railloop.validate(plan.case).errors)}",
    )
    row(label, *costs, *metrics, *sizes, *run)
    return plan


def _changes_by_hand(case: railloop.Case) -> Iterator[tuple[str, railloop.Case]]:
    """Each setting that a planner might try, where it has an effect on the case's first plan."""
    settings, chooses_trains = case.settings, not (case.timetable or case.requests)
    if chooses_trains:
        for share in (0.55, 0.75):
            classes = {
                name: {"seat_use": share}
                if settings.lines
                else {"seats": round(share * own.seats), "standing": round(share * own.standing)}
                for name, own in settings.classes.items()
            }
            yield f"seat use {share}", case.with_settings(classes=classes)
        for factor in (0.5, 2):
            price = {"simulation": {"cost": {"train_minute": factor * settings.simulation.cost.train_minute}}}
            if settings.lines:
                price = {"lines": {"weights": {"profit": factor * settings.lines.weights.profit}}}
            yield f"train cost x{factor}", case.with_settings(**price)
    if settings.frequency and settings.frequency.min_interval < settings.frequency.max_interval:
        shortest, longest = settings.frequency.min_interval, settings.frequency.max_interval
        yield "min interval x2", case.with_settings(frequency={"min_interval": 2 * shortest})
        yield "max interval /2", case.with_settings(frequency={"max_interval": longest / 2})
    for minutes in (2, 5, 10):
        yield f"turn +{minutes}", case.with_settings(rules={"min_turn": settings.rules.min_turn + minutes})
    for share in () if case.timetable else (0.02, 0.05):
        yield f"supplement {share}", case.with_settings(timetable={"supplement": share})


def _cost(case: railloop.Case) -> float:
    return railloop.simulate(case, runs=_FRESH_DAYS, seed=_FRESH_SEED).metrics["cost"].mean


def against_hand(name: str, time_limit: float) -> None:
    case = _example(name)
    ours = _cost(_closed(name, case, time_limit).case)
    for label, changed in _changes_by_hand(case):
        plan = railloop.plan(changed, rounds=0, runs=1, time_limit=time_limit)
        judged = replace(plan.case, settings=case.settings)
        if judged.timetable and judged.circulation and railloop.validate(judged).ok:
            row(name, label, f"{_cost(judged) / ours - 1:+.1%} on the loop's cost")
        else:
            row(name, label, f"no valid plan: {plan.status}")


def booked() -> None:
    _closed("beijing-shanghai, booked", railloop.example("beijing-shanghai"), 180, days=20)


def same_fleet(late: float) -> None:
    """The study sets no fleet, so the loop may buy units. Here it may not."""
    case = railloop.example("shanghai-hangzhou").with_settings(simulation={"cost": {"late": late}})
    units = len(railloop.plan(case, rounds=0, runs=1).case.circulation)
    plan = _closed(f"fleet {units}, late {late}", case.with_settings(circulation={"fleet": units}), 120)
    without_turns = (replace(made, circulation=()) for made in (plan.first, plan.case))
    lost = railloop.compare(*without_turns, runs=_FRESH_DAYS, seed=_FRESH_SEED).differences["knock_on_minutes"]
    row("with no turns", f"knock_on_minutes {lost.first.estimate.mean:.1f} -> {lost.second.estimate.mean:.1f}")


def city(name: str, date: str, demand: Path | None = None) -> None:
    _closed(name, feed(name, date, demand).with_settings(simulation=_DELAYS, loop={"max_shift": 3}), 60)


if __name__ == "__main__":
    benchmarks = {name: partial(against_hand, name, limit) for name, limit in (_STUDIES | _ORDINARY).items()}
    benchmarks |= {"booked": booked, "same-fleet": partial(same_fleet, 2), "punctual": partial(same_fleet, 20)}
    benchmarks["bart"] = partial(city, "bart-2016", "2016-03-31", REAL / "bart-demand-2016-03-31.csv")
    benchmarks["new-york"] = partial(city, "nyc-subway-2018", "2018-07-11")
    main(benchmarks)
