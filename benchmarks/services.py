"""Regular services against other people's timetables: `python benchmarks/services.py [NAME ...]`.

Each takes five minutes. Kernels are compiled by a short call before the timed one.
"""

from functools import partial

import railloop
from common import REAL, main, row, timed

_TIME_LIMIT = 300
_DAYS, _OTHER_SEED = 20, 1
# TimPassLib's lower bounds and records, from copies of its table of late 2026.
_PUBLISHED = {
    "swiss": (60_084_289, 61_855_004),
    "hamburg": (139_892_927, 140_850_920),
    "regional": (1_804_642, 1_827_124),
}


def timpasslib(name: str) -> None:
    folder, (bound, record) = REAL / "timpasslib" / name, _PUBLISHED[name]
    railloop.solve_periodic(folder, time_limit=0.5)
    result, seconds = timed(lambda: railloop.solve_periodic(folder, time_limit=_TIME_LIMIT))
    assert result.objective
    above = f"{result.objective / record - 1:+.2%}"
    row(
        name, f"{result.objective:,.0f}", f"{result.bound:,.0f}", f"{bound:,}", f"{record:,}", above, f"{seconds:.0f} s"
    )


def _replayed(label: str, case: railloop.Case) -> None:
    assert case.timetable
    metrics = railloop.simulate(case, runs=_DAYS, seed=_OTHER_SEED).metrics
    means = (f"{name} {metrics[name].mean:,.2f}" for name in ("unserved", "wait_mean", "journey_mean", "cost"))
    size = f"{len(case.timetable)} trains, {case.timetable.travel_times.sum() / 3600:.1f} hours"
    row(label, size, f"{len(case.circulation)} units", *means, f"errors: {len(railloop.validate(case).errors)}")


def bart() -> None:
    folder = REAL / "bart-network"
    railloop.plan(railloop.example("ring"), rounds=1, runs=1)
    plan, seconds = timed(lambda: railloop.plan(railloop.read_case(folder), runs=2, time_limit=_TIME_LIMIT))
    _replayed(f"railloop: {plan.status}, {seconds:.0f} s", plan.case)
    published = railloop.circulate(railloop.read_case(folder, timetable=folder / "published/timetable.csv")).solution
    assert published
    _replayed("published", published)


if __name__ == "__main__":
    main({"bart": bart} | {name: partial(timpasslib, name) for name in _PUBLISHED})
