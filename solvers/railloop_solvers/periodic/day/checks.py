"""Laying out the day of a pattern, and judging again the parts of it that a move has touched."""

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import DAY
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE, Records
from railloop_solvers.periodic.day.holds import CONFLICT_SECONDS, pool_conflicts, sort_by_keys
from railloop_solvers.periodic.day.records import CheckKind, PatternDay
from railloop_solvers.periodic.day.turns import judge_terminus
from railloop_solvers.periodic.moves import MovePrices, State, shift_times

SECONDS_OF_A_UNIT_TOO_MANY = 10 * CONFLICT_SECONDS
# The share of the moves that are dearer for passengers, and are still tried in the hope of saving a unit.
_HOPEFUL_SHARE = 0.15
# A gap that is neither period's interval costs this share of a train's worth.
_ODD_GAP = 0.03
# And one that is longer than it should be, so many trains' worth.
_LONG_GAP = 10.0


@inner
def lay_out(day: PatternDay, times: Ints, number: int) -> None:
    """A run's times, and which of its trains run."""
    run, events = day.runs[number], day.events
    before = run.start
    for at in range(run.first_event, run.last_event + 1):
        earliest = before + events[at].lower
        before = day.time[at] = earliest + (times[events[at].node] + events[at].offset - earliest) % run.every
    for slot in day.slots[run.first_slot : run.end_slot]:
        is_due = day.time[run.first_event] + slot.due < run.until
        slot.runs = is_due and not slot.is_cancelled and day.time[run.first_event] + slot.shift >= 0
        for closure in day.closures[run.first_closure : run.end_closure]:
            enters = day.time[closure.start] + slot.shift
            reopens = enters + 1 + (closure.closes + closure.closed_for - enters - 1) % DAY
            if reopens - closure.closed_for < day.time[closure.end] + slot.shift:
                slot.runs = False


@inner
def judge(day: PatternDay, check: Records) -> None:
    """As a trial, until it is kept."""
    check.trial_conflict = check.trial_cost = 0
    if check.kind == CheckKind.TERMINUS:
        judge_terminus(day, check)
    elif check.kind == CheckKind.PASSAGE:
        check.trial_cost = _passage_cost(day, day.runs[check.subject])
    elif check.kind == CheckKind.CHANGE:
        check.trial_conflict = _missed_changes(day, check)
    else:
        check.trial_conflict = pool_conflicts(day, check)


@inner
def _keep(check: Records, stocks: Records) -> None:
    check.conflict, check.cost = check.trial_conflict, check.trial_cost
    for stock in stocks[check.first_stock : check.end_stock]:
        stock.units = stock.drawn


@inner
def _passage_cost(day: PatternDay, run: Records) -> float:
    """Of the trains that a run loses, and of the gap between it and the run before."""
    lost = 0
    for slot in day.slots[run.first_slot : run.end_slot]:
        lost += not slot.runs and day.time[run.first_event] + slot.due < run.until
    if run.follows == NONE:
        return run.worth * (lost + _late_opening(day, run))
    earlier = day.runs[run.follows]
    last_due = (earlier.until - 1 - day.time[earlier.first_event]) // earlier.every * earlier.every
    shorter, longer = min(run.every, earlier.every), max(run.every, earlier.every)
    uneven = too_long = 0
    for event in range(run.last_event - run.first_event + 1):
        gap = day.time[run.first_event + event] - day.time[earlier.first_event + event] - last_due
        uneven = max(uneven, shorter - gap, gap - longer)
        too_long = max(too_long, gap - run.longest_gap)
    gap = day.time[run.first_event] - day.time[earlier.first_event] - last_due
    share = lost + uneven / shorter + _ODD_GAP * (gap not in (shorter, longer))
    if too_long:
        return run.worth * share + (_LONG_GAP * run.worth + day.unit_cost) * (1 + too_long / longer)
    return run.worth * share


@inner
def _late_opening(day: PatternDay, run: Records) -> float:
    """How much later than one interval the day's first train comes, in intervals. Most passengers board early on its way."""
    if run.awaited_from == NONE:
        return 0.0
    late = weights = 0
    for departure in range(run.first_event + 1, run.last_event - 1, 2):
        weight = run.last_event - departure
        late += weight * max(0, day.time[departure] - run.awaited_from - run.every)
        weights += weight
    return late / weights / run.every


@inner
def _missed_changes(day: PatternDay, check: Records) -> int:
    """Each train of the rarer service needs one of the other, while that keeps its interval."""
    order = day.connecting_order
    for place in range(check.first_call, check.end_call):
        call = day.connecting[order[place]]
        # With the least change added to arrivals, a train's partner is the other service's next, or its last.
        call.time = day.time[call.event] + day.slots[call.slot].shift
        call.time += day.connections[check.subject].least * call.is_arrival
        slot = day.slots[call.slot]
        run = day.runs[slot.run]
        is_steady = run.steady_from <= day.time[run.first_event] + slot.shift <= run.steady_until
        call.every = run.every if slot.runs and is_steady else 0
        day.scratch.keys[place] = 2 * call.time + (not call.is_arrival)
    sort_by_keys(order, day.scratch.keys, check.first_call, check.end_call)
    span = day.connections[check.subject].most - day.connections[check.subject].least
    total = 0
    for place in range(check.first_call, check.end_call):
        call = day.connecting[order[place]]
        if not call.every:
            continue
        earlier, later = _partner(day, check, place, -1), _partner(day, check, place, 1)
        if earlier == NONE or later == NONE:
            continue
        before, after = day.connecting[earlier], day.connecting[later]
        is_steady = before.every == after.every >= after.time - before.time
        if is_steady and (after.every <= call.every if call.is_arrival else after.every < call.every):
            wait, missed = after.time - call.time, call.time - before.time
            if not call.is_arrival:
                wait, missed = missed, wait
            if wait > span:
                total += CONFLICT_SECONDS + min(wait - span, missed)
    return total


@inner
def _partner(day: PatternDay, check: Records, place: int, direction: int) -> int:
    """The other service's nearest call in this direction, or NONE."""
    is_arrival = day.connecting[day.connecting_order[place]].is_arrival
    while check.first_call <= place < check.end_call:
        call = day.connecting[day.connecting_order[place]]
        if call.is_arrival != is_arrival and day.slots[call.slot].runs:
            return day.connecting_order[place]
        place += direction
    return NONE


@inner
def units_too_many(day: PatternDay, units: Floats) -> float:
    excess, total = 0.0, 0.0
    for train_class in range(len(units)):
        excess += max(0.0, units[train_class] - day.fleets[train_class])
        total += units[train_class]
    return max(excess, total - day.fleets[-1])


@inner
def _fleet_price(day: PatternDay, prices: MovePrices, with_trials: bool) -> float:
    units, total = day.scratch.units, 0.0
    units[:] = 0
    for number, check in enumerate(day.checks):
        if check.kind != CheckKind.TERMINUS:
            break
        for stock in day.stocks[check.first_stock : check.end_stock]:
            count = stock.drawn if with_trials and day.scratch.check_is_due[number] else stock.units
            units[stock.train_class] += count
            total += count
    return day.unit_cost * total + prices.penalty * SECONDS_OF_A_UNIT_TOO_MANY * units_too_many(day, units)


@inner
def mark_run(day: PatternDay, run: int) -> None:
    """Notes that a run is to be laid out and checked again."""
    if not day.scratch.run_is_moved[run]:
        day.scratch.run_is_moved[run] = True
        for check in day.checks_of.members[day.checks_of.offsets[run] : day.checks_of.offsets[run + 1]]:
            day.scratch.check_is_due[check] = True


@inner
def lay_out_marked(day: PatternDay, times: Ints) -> None:
    for run in range(len(day.runs)):
        if day.scratch.run_is_moved[run]:
            lay_out(day, times, run)


@inner
def marked_price(day: PatternDay, prices: MovePrices) -> float:
    """What the marked checks cost now, and so the most that a move can gain from them."""
    price = 0.0
    for check in range(len(day.checks)):
        if day.scratch.check_is_due[check]:
            price += prices.penalty * day.checks[check].conflict + day.checks[check].cost
    return price


@inner
def left_after_trial(day: PatternDay, prices: MovePrices, budget: float) -> float:
    """What is left of a budget after paying for the marked checks and any change in the fleet. It stops below 0."""
    fleet_is_priced = False
    for check in range(len(day.checks)):
        # The termini come first. Only they can add to the budget.
        if not fleet_is_priced and day.checks[check].kind != CheckKind.TERMINUS:
            budget += _fleet_price(day, prices, False) - _fleet_price(day, prices, True)
            fleet_is_priced = True
        if fleet_is_priced and budget < 0:
            break
        if day.scratch.check_is_due[check]:
            judge(day, day.checks[check])
            budget -= prices.penalty * day.checks[check].trial_conflict + day.checks[check].trial_cost
    return budget


@inner
def unmark(day: PatternDay, keeps_trials: bool) -> None:
    for check in range(len(day.checks)):
        if keeps_trials and day.scratch.check_is_due[check]:
            _keep(day.checks[check], day.stocks)
    day.scratch.check_is_due[:] = False
    day.scratch.run_is_moved[:] = False


@inner
def accepts_shift(day: PatternDay, state: State, count: int, prices: MovePrices, allowed: float, chance: float) -> bool:
    """Makes the move under trial if it raises the day's cost by no more than is `allowed`. `chance` is a random share."""
    for node in state.members[:count]:
        for run in day.runs_of.members[day.runs_of.offsets[node] : day.runs_of.offsets[node + 1]]:
            mark_run(day, run)
    budget, is_accepted = allowed + marked_price(day, prices), False
    if budget >= 0 or chance < _HOPEFUL_SHARE:
        shift_times(state, count, 1)
        lay_out_marked(day, state.times)
        is_accepted = left_after_trial(day, prices, budget) >= 0
        if not is_accepted:
            shift_times(state, count, -1)
            lay_out_marked(day, state.times)
    unmark(day, is_accepted)
    return is_accepted


@kernel
def conflict_of(day: PatternDay, times: Ints) -> float:
    """Lays out and judges the whole day. Returns its seconds of conflict, in which units beyond the fleet count."""
    for run in range(len(day.runs)):
        lay_out(day, times, run)
    for slot in day.slots:
        slot.is_blamed = False
    seconds = 0.0
    for check in day.checks:
        judge(day, check)
        _keep(check, day.stocks)
        seconds += check.conflict
    _fleet_price(day, MovePrices(0.0, 0.0, 0), False)
    return seconds + SECONDS_OF_A_UNIT_TOO_MANY * units_too_many(day, day.scratch.units)
