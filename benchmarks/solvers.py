"""Each default method beside its study's heuristic: `python benchmarks/solvers.py [NAME ...]`.

Each result is validated again here. Kernels are compiled and libraries loaded by a short call before the timed one.
"""

from collections.abc import Callable
from functools import partial

import railloop
from common import REAL, feed, main, peak_megabytes, row, side_by_side, timed

_SHOWN = ("trains", "units", "left_out", "extra_minutes", "stops_per_train", "direct_share", "pool")


def measure(
    label: str, solve: Callable[..., railloop.SolverResult], case: railloop.Case, method: str, limit: float = 60
) -> None:
    solve(case, method=method, time_limit=0.5)
    result, seconds = timed(lambda: solve(case, method=method, time_limit=limit))
    errors = len(railloop.validate(result.solution).errors) if result.solution else "no solution"
    figures = ", ".join(f"{name} {result.figures[name]:g}" for name in _SHOWN if name in result.figures)
    verdict = (result.status, result.objective, result.bound)
    checks = (f"{seconds:.2f} s", f"errors: {errors}")
    row(label, method, *verdict, figures, *checks)


def study(name: str, solve: Callable[..., railloop.SolverResult], *methods: str) -> None:
    for method in methods:
        measure(f"{name}, down", solve, railloop.example(name).one_way("down"), method)


def beijing_shanghai_292() -> None:
    case = railloop.read_case(REAL / "beijing-shanghai-292")
    for method in ("auto", "ga"):
        measure("beijing-shanghai-292", railloop.solve_timetable, case, method, 120)


def beijing_tianjin(*spreads: int) -> None:
    for spread in spreads:
        case = railloop.example("beijing-tianjin").with_settings(circulation={"max_spread": spread})
        for method in ("exact", "tabu"):
            measure(f"beijing-tianjin, spread {spread}", railloop.circulate, case, method)


def amsterdam_vlissingen() -> None:
    measure("amsterdam-vlissingen", railloop.circulate, railloop.read_case(REAL / "amsterdam-vlissingen"), "exact")


def metro(name: str, date: str, turn: int) -> None:
    case = feed(name, date).with_settings(rules={"min_turn": turn})
    for copies in (1, 10):
        measure(f"{name} x {copies}", railloop.circulate, side_by_side(case, copies) if copies > 1 else case, "exact")
        row(f"{name} x {copies}", "peak memory, reading included", f"{peak_megabytes():.0f} MB")
    measure(name, railloop.circulate, case, "tabu", 20)


if __name__ == "__main__":
    main(
        {
            "wuhan-hefei": partial(study, "wuhan-hefei", railloop.solve_frequency, "exact", "ga"),
            "beijing-shanghai": partial(study, "beijing-shanghai", railloop.solve_lines, "exact", "ga"),
            "shanghai-hangzhou": partial(study, "shanghai-hangzhou", railloop.solve_timetable, "auto", "ga"),
            "beijing-shanghai-292": beijing_shanghai_292,
            "beijing-tianjin": partial(beijing_tianjin, 90),
            "other-spreads": partial(beijing_tianjin, 40, 60, 120, 200),
            "amsterdam-vlissingen": amsterdam_vlissingen,
            "path": partial(metro, "path-2026", "2026-01-14", 3),
            "new-york": partial(metro, "nyc-subway-2018", "2018-07-11", 5),
        }
    )
