"""What a timetable's result says of it: its figures, and notices of what was assumed or added."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise

from railloop_core.clock import HOUR, format_duration, to_minutes
from railloop_core.model.case import Case
from railloop_core.model.geography import distance_km
from railloop_core.model.trains import train_index
from railloop_core.notices import Notice
from railloop_solvers.timetable.paths import Call, Path, Times
from railloop_solvers.timetable.problem import TimetableProblem


def notices_of(problem: TimetableProblem, placed: Mapping[str, Times], is_optimal: bool) -> Iterator[Notice]:
    paths = [path for path in problem.paths if path.name in placed and not path.fixed]
    if problem.fixed:
        is_requested = any(request.train in train_index(problem.fixed) for request in problem.case.requests)
        why = "may not move" if is_requested or problem.moved else "are not requested"
        yield Notice(
            "trains_kept", f"kept the {len(problem.fixed)} trains of the timetable that {why}, and planned around them"
        )
    yield from _rounding(problem, paths)
    yield from _pathing(problem, paths, placed)
    if is_optimal and any(placed[path.name].travel > path.alone.travel for path in paths):
        limit = problem.case.settings.timetable.max_pathing
        pathing = "any pathing time" if limit is None else f"up to {limit:g} min of pathing time in a section"
        halts = "operational stops" if any(Call.OPTIONAL in path.calls for path in paths) else "no operational stops"
        yield Notice(
            "scope_of_proof",
            f"optimal is proved among timetables in steps of {format_duration(problem.step)}, "
            f"with each train on its quickest way, {pathing} and {halts}",
        )


def _rounding(problem: TimetableProblem, paths: Sequence[Path]) -> Iterator[Notice]:
    total = round(sum(path.rounding for path in paths))
    if total:
        worst = max(paths, key=lambda path: path.rounding)
        yield Notice(
            "times_rounded",
            f"rounding runs and dwells up to the step of {format_duration(problem.step)} adds {format_duration(total)} in all, "
            f"and {format_duration(round(worst.rounding))} to train {worst.name}; a finer [timetable] step adds less",
        )


def _pathing(problem: TimetableProblem, paths: Sequence[Path], placed: Mapping[str, Times]) -> Iterator[Notice]:
    slow = [
        (seconds, path.name, link)
        for path in paths
        for seconds, link in zip(path.pathing(placed[path.name]), pairwise(path.stations), strict=True)
        if seconds
    ]
    if slow:
        seconds, train, link = max(slow)
        trains = len({train for _, train, _ in slow})
        yield Notice(
            "pathing_time_added",
            f"gave pathing time to {trains} of {len(paths)} trains, at most {format_duration(seconds)} in one section "
            f"({train} in {problem.network.label(*link)}); [timetable] max_pathing limits it",
        )


def figures_of(problem: TimetableProblem, placed: Mapping[str, Times], wanted: Collection[str]) -> dict[str, float]:
    trains = [(path, placed[path.name]) for path in problem.paths if path.name in placed]
    figures = {
        "trains": len(trains),
        "left_out": sum(train not in placed for train in wanted),
        "extra_minutes": to_minutes(sum(times.travel - path.alone.travel for path, times in trains)),
        "pathing_minutes": to_minutes(sum(sum(path.pathing(times)) for path, times in trains)),
    }
    for name in sorted({path.train_class for path, _ in trains}):
        figures |= _speeds(problem.case, name, [(path, times) for path, times in trains if path.train_class == name])
    return figures


def _speeds(case: Case, name: str, trains: list[tuple[Path, Times]]) -> dict[str, float]:
    """Technical speed leaves out the time standing at stations; travel speed counts it."""
    legs = [
        distance_km(case.stations[here], case.stations[there])
        for path, _ in trains
        for here, there in pairwise(path.stations)
    ]
    travel = sum(times.travel for _, times in trains)
    running = travel - sum(sum(times.departure) - sum(times.arrival) for _, times in trains)
    if None in legs or not running:
        return {}
    km = sum(filter(None, legs))
    figures = {"train_km": km, "technical_speed": km * HOUR / running, "travel_speed": km * HOUR / travel}
    return {f"{figure}.{name}": round(value, 1) for figure, value in figures.items()}
