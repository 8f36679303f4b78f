"""The time to turn that a plan allows where the case states none."""

from dataclasses import replace

from railloop_core.clock import MINUTE, format_duration, to_minutes
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import rules_of
from railloop_core.notices import Notice

ASSUMED_TURN = 5 * MINUTE
# A longer layover is a wait for the timetable, and says nothing of what a turn takes.
_LONGEST_TURN = 15 * MINUTE


def with_a_turn(case: Case) -> Case:
    """The case with a min_turn for every class, and a notice of where each came from.

    It is never longer than a turn that the source itself makes, so the source's blocks and links stay valid.
    """
    if case.settings.rules.min_turn is not None:
        return case
    lacking = [name for name, rules in rules_of(case).items() if rules.min_turn is None]
    if rules_of(case) and not lacking:
        return case
    shortest = _shortest_turns(case)
    groups: dict[int | None, list[str]] = {}
    for name in lacking:
        groups.setdefault(shortest.get(name), []).append(name)
    # A case that is planned from demand may name no class yet.
    groups = groups or {None: []}
    notices = []
    for turn, names in groups.items():
        whose = f" for class {', '.join(names)}" if len(names) < len(rules_of(case)) else ""
        notices.append(Notice("min_turn_assumed", f"no min_turn is set{whose}, {_origin(turn)}"))
    case = replace(case, notices=(*case.notices, *notices))
    if len(groups) == 1:
        return case.with_settings(rules=_rule(next(iter(groups))))
    # Once the settings list one class, they must list all.
    return case.with_settings(
        classes={name: _rule(shortest.get(name)) if name in lacking else {} for name in rules_of(case)}
    )


def _rule(shortest: int | None) -> dict[str, float]:
    """None at all where the source turns in no time, since a stated 0 would let the plan do the same."""
    return {} if shortest == 0 else {"min_turn": to_minutes(min(shortest or ASSUMED_TURN, _LONGEST_TURN))}


def _shortest_turns(case: Case) -> dict[str, int]:
    """By class, among the source's blocks and `next` links. Running through is no turn."""
    if not case.timetable:
        return {}
    moves, shortest = Movements(case, case.timetable), dict[str, int]()
    turns = {*moves.linked.next, *((arrives, leaves) for _, arrives, leaves in moves.turns)}
    for arrives, leaves in turns.difference(moves.linked.through):
        name, layover = (
            moves.class_names[moves.class_code[arrives]],
            int(moves.departure[leaves] - moves.arrival[arrives]),
        )
        # A unit that leaves before it arrives is a fault at any min_turn.
        if layover >= 0:
            shortest[name] = min(layover, shortest.get(name, layover))
    return shortest


def _origin(shortest: int | None) -> str:
    assumed = format_duration(ASSUMED_TURN)
    if shortest is None:
        return f"so the plan assumes {assumed} to turn; --min-turn sets another"
    if shortest == 0:
        return f"and the source's own blocks turn in no time; any turn that the plan chooses gets {assumed}"
    if shortest > _LONGEST_TURN:
        longest, own = format_duration(_LONGEST_TURN), format_duration(shortest)
        return f"so the plan assumes {longest} to turn; the source's own blocks leave {own} or more"
    return f"so the plan takes {format_duration(shortest)}, the shortest turn in the source's own blocks"
