"""link: trips that are one physical train have the times of one, and are worked by one unit."""

from collections.abc import Iterator
from itertools import pairwise

from railloop_core.clock import format_duration, format_time, to_minutes
from railloop_core.model.circulation import TrainLink
from railloop_core.model.links import SharedRun
from railloop_core.model.movements import Movements
from railloop_core.model.trains import train_index
from railloop_core.results import Finding, Severity
from railloop_core.rules.reporting import finding_at, in_minutes, severity


def check_link_times(moves: Movements) -> Iterator[Finding]:
    linked = moves.linked
    for link in linked.unmatched:
        yield _unmatched(moves, link)
    for run in linked.shared:
        if run.link.kind == "duplicate":
            yield _duplicate(moves, run)
        else:
            yield from _coupling_times(moves, run)
        yield from _first_difference(moves, run)
    for arrives, leaves in (*linked.through, *linked.next):
        gap = moves.departure[leaves] - moves.arrival[arrives]
        if gap < 0:
            train, other = moves.train_name(leaves), moves.train_name(arrives)
            message = f"{train} goes on from {other}, but leaves {format_duration(-gap)} before that arrives"
            level = severity(moves, arrives, leaves)
            yield finding_at(
                moves, "link", leaves, message, required=0, actual=to_minutes(gap), other=arrives, level=level
            )


def _unmatched(moves: Movements, link: TrainLink) -> Finding:
    index, first = train_index(moves.timetable), moves.timetable.first
    ends = (("from", link.from_station), ("to", link.to_station))
    stretch = "".join(f" {word} {station}" for word, station in ends if station)
    message = f"{link.train} and {link.other} are linked as {link.kind}, but share no way{stretch}"
    call, other = first[index[link.train]], first[index[link.other]]
    return finding_at(moves, "link", call, message, other=other, required="one way", actual="none")


def _duplicate(moves: Movements, run: SharedRun) -> Finding:
    copy, original = run.link.other, run.link.train
    ends = (run.call, run.other_call)
    if all(moves.is_first[call] and moves.is_last[call + run.hops] for call in ends):
        message, level = f"{copy} is {original} published twice; the two count as one train", Severity.WARNING
    else:
        message, level = f"{copy} is linked as a duplicate of {original}, but runs another way", Severity.ERROR
    return finding_at(moves, "link", run.other_call, message, other=run.call, required=1, actual=2, level=level)


def _first_difference(moves: Movements, run: SharedRun) -> Iterator[Finding]:
    """Whatever follows from it would only say the same again."""
    track = moves.timetable.track
    for hop in range(run.hops):
        call, other = run.call + hop, run.other_call + hop
        for verb, times, end in (("leave", moves.departure, 0), ("reach", moves.arrival, 1)):
            if times[call + end] != times[other + end]:
                required, actual = format_time(int(times[call + end])), format_time(int(times[other + end]))
                fault = f"{verb} {moves.station_name(call + end)} at {required} and {actual}"
                yield _not_as_one(moves, call + end, other + end, fault, required=required, actual=actual)
                return
        if track[call] and track[other] and track[call] != track[other]:
            fault = f"run {moves.section_name(call)} on tracks {track[call]} and {track[other]}"
            yield _not_as_one(moves, call, other, fault, required=str(track[call]), actual=str(track[other]))
            return


def _not_as_one(moves: Movements, call: int, other: int, fault: str, *, required: str, actual: str) -> Finding:
    message = f"{moves.train_name(call)} and {moves.train_name(other)} run as one, but {fault}"
    level = severity(moves, call, other)
    return finding_at(moves, "link", other, message, other=call, required=required, actual=actual, level=level)


def _coupling_times(moves: Movements, run: SharedRun) -> Iterator[Finding]:
    """Where portions join or part, each that is on its way stands for `min_couple`."""
    runs_with = moves.linked.runs_with
    # Beyond the ends of this link, another may still hold the two together.
    for verb, at, beyond in (("join", 0, -1), ("part from", run.hops, run.hops)):
        if runs_with[run.call + beyond] == runs_with[run.other_call + beyond]:
            continue
        for call, other in ((run.call + at, run.other_call + at), (run.other_call + at, run.call + at)):
            least, dwell = moves.rules[moves.class_code[call]].min_couple, moves.departure[call] - moves.arrival[call]
            if moves.is_through[call] and dwell < least:
                message = (
                    f"{moves.train_name(call)} stands {format_duration(dwell)} at {moves.station_name(call)}; "
                    f"it needs {format_duration(least)} to {verb} {moves.train_name(other)}"
                )
                figures = in_minutes(least, dwell)
                yield finding_at(moves, "link", call, message, **figures, other=other, level=severity(moves, call))


def check_link_units(moves: Movements) -> Iterator[Finding]:
    """Some unit makes each link. An empty run may lie between a train and its next."""
    linked, timetable = moves.linked, moves.timetable
    if not linked.through and not linked.next:
        return
    direct = {(arrives, leaves) for _, arrives, leaves in moves.turns}
    in_service = ([working for working in unit if not timetable.empty[working.train]] for unit in moves.workings)
    in_order = direct | {(before.last, after.first) for unit in in_service for before, after in pairwise(unit)}
    # A train without any unit is a matter of coverage.
    worked = {working.train for unit in moves.workings for working in unit}
    for handovers, made, words in ((linked.through, direct, "goes on from"), (linked.next, in_order, "is next after")):
        for arrives, leaves in handovers:
            if (arrives, leaves) not in made and {timetable.train[arrives], timetable.train[leaves]} <= worked:
                train, other = moves.train_name(leaves), moves.train_name(arrives)
                message = f"{train} {words} {other}, but no unit works the one after the other"
                yield finding_at(moves, "link", leaves, message, other=arrives, required="one unit", actual="none")
