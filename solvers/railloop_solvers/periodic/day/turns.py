"""The turns at a terminus: which arrival's units work each departure, and so how many begin their day there."""

from enum import IntEnum

from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import DAY_START, NONE, UNLIMITED, Records
from railloop_core.track.turns import is_stabled, least_turn
from railloop_solvers.periodic.day.holds import pool_conflicts, sort_by_keys, stay_of
from railloop_solvers.periodic.day.records import PatternDay, VisitKind

# A unit that ends its day away from home costs this share of one more unit.
_STRAY_SHARE = 0.3

inner(is_stabled)
inner(least_turn)


class _Readiness(IntEnum):
    """Of a unit that waits, for a departure. The least is preferred."""

    PROMPT = 0  # It makes a turn of the pattern.
    STABLED = 1
    LINGERING = 2  # It would hold a platform for long.
    NOT_READY = 3


@inner
def judge_terminus(day: PatternDay, check: Records) -> None:
    """Any ready unit is as good as another for the size of the fleet, so the choice is free to spare the platforms."""
    _sort_visits(day, check)
    stocks = day.stocks[check.first_stock : check.end_stock]
    # The first try learns how many units there are. The second takes them rather than one that lingers. The third
    # takes more, if a lingering unit is still in the way.
    for attempt in range(3):
        for stock in stocks:
            stock.spare = (0, stock.drawn, UNLIMITED)[attempt]
        lingers = _match(day, check)
        if lingers and attempt == 0:
            continue
        check.trial_conflict = pool_conflicts(day, check)
        if not (lingers and check.trial_conflict):
            break
    check.trial_cost += day.empty_run_cost * _runs_for_room(day, check)
    for stock in stocks:
        check.trial_cost += day.unit_cost * _STRAY_SHARE * abs(stock.gained) / 2


@inner
def _sort_visits(day: PatternDay, check: Records) -> None:
    for place in range(check.first_call, check.end_call):
        visit = day.visits[day.visit_order[place]]
        time = day.time[visit.event]
        if visit.least_hold:
            time = max(time, day.time[visit.event - 1] + visit.least_hold)
        visit.time = time + day.slots[visit.slot].shift
        day.scratch.keys[place] = 4 * visit.time + visit.kind
    sort_by_keys(day.visit_order, day.scratch.keys, check.first_call, check.end_call)


@inner
def _match(day: PatternDay, check: Records) -> bool:
    """Returns whether a lingering unit was taken."""
    for stock in day.stocks[check.first_stock : check.end_stock]:
        stock.drawn = stock.gained = 0
    waiting, lingers = 0, False
    for place in range(check.first_call, check.end_call):
        number = day.visit_order[place]
        visit = day.visits[number]
        slot = day.slots[visit.slot]
        visit.stay, visit.until, visit.stay_choices = number, visit.time, visit.choices
        if visit.kind == VisitKind.ARRIVES and slot.runs:
            visit.left = slot.units
            day.stocks[visit.stock].gained += slot.units
            day.scratch.waiting[waiting] = number
            waiting += 1
        elif visit.kind == VisitKind.DEPARTS and slot.runs:
            waiting, took_lingering = _form(day, number, waiting)
            lingers |= took_lingering
    return lingers


@inner
def _form(day: PatternDay, number: int, waiting: int) -> tuple[int, bool]:
    """Finds a departure its units. Returns how many arrivals still wait, and whether a lingering unit was taken."""
    departure = day.visits[number]
    slot, stock, queue = day.slots[departure.slot], day.stocks[departure.stock], day.scratch.waiting
    stock.gained -= slot.units
    departure.left, lingers = 0, False
    while departure.left < slot.units:
        best, best_rank = NONE, _Readiness.NOT_READY
        for place in range(waiting):
            rank = _rank(day, day.visits[queue[place]], departure)
            if rank < best_rank or rank == best_rank == _Readiness.LINGERING:
                best, best_rank = place, rank
        if best_rank == _Readiness.NOT_READY or (best_rank == _Readiness.LINGERING and stock.spare > 0):
            stock.spare -= 1
            stock.drawn += 1
            day.came_from[departure.slot, departure.left] = NONE
            departure.left += 1
            continue
        arrival = day.visits[queue[best]]
        lingers |= best_rank == _Readiness.LINGERING
        if best_rank != _Readiness.STABLED:
            _keep_at_platform(day.visits, queue[best], number)
        while arrival.left and departure.left < slot.units:
            day.came_from[departure.slot, departure.left] = arrival.slot
            arrival.left -= 1
            departure.left += 1
        if not arrival.left:
            waiting -= 1
            for place in range(best, waiting):
                queue[place] = queue[place + 1]
    return waiting, lingers


@inner
def _rank(day: PatternDay, arrival: Records, departure: Records) -> _Readiness:
    layover = departure.time - arrival.time
    if arrival.stock != departure.stock or layover < arrival.ready:
        return _Readiness.NOT_READY
    stock = day.stocks[arrival.stock]
    keeps_formation = not departure.left and (
        arrival.left == day.slots[arrival.slot].units == day.slots[departure.slot].units
    )
    if stock.is_ring and layover <= arrival.prompt:
        # It runs through, which is a dwell and no turn.
        if layover < stock.min_couple and not keeps_formation:
            return _Readiness.NOT_READY
    elif layover < least_turn(stock, 0 if keeps_formation else 1):
        return _Readiness.NOT_READY
    elif is_stabled(stock, layover):
        return _Readiness.STABLED
    if not arrival.choices & departure.choices:
        return _Readiness.NOT_READY
    return _Readiness.PROMPT if layover <= arrival.prompt else _Readiness.LINGERING


@inner
def _keep_at_platform(visits: Records, arrival: int, departure: int) -> None:
    """Trains that hand units to each other at a platform are one stay, which the first to arrive holds."""
    first, joining = stay_of(visits, arrival), stay_of(visits, departure)
    if visits[joining].time < visits[first].time:
        first, joining = joining, first
    visits[joining].stay = first
    visits[first].until = visits[departure].time
    visits[first].stay_choices &= visits[joining].stay_choices


@inner
def _runs_for_room(day: PatternDay, check: Records) -> int:
    """The fewest empty runs that take away the units for which a terminus has no room, and bring those that it then lacks."""
    if check.room == UNLIMITED:
        return 0
    there = 0
    for stock in day.stocks[check.first_stock : check.end_stock]:
        there += stock.drawn
    runs, time, there = 0, DAY_START, min(there, check.room)
    for place in range(check.first_call, check.end_call):
        visit = day.visits[day.visit_order[place]]
        slot = day.slots[visit.slot]
        if not slot.runs:
            continue
        if visit.time > time:
            runs += max(0, there - check.room, -there)
            time, there = visit.time, min(max(there, 0), check.room)
        size = 1 if visit.kind in (VisitKind.STANDS, VisitKind.GOES_ON) else slot.units
        there += size if visit.kind in (VisitKind.ARRIVES, VisitKind.STANDS) else -size
    return runs + max(0, there - check.room, -there)
