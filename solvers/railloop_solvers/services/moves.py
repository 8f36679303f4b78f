"""Random changes to an offer of services."""

import math
import random
from collections.abc import Callable, Sequence

from railloop_solvers.services.intervals import are_nested
from railloop_solvers.services.problem import Level, Offer
from railloop_solvers.services.routes import Route

_Draft = dict[Route, list[Level]]
_TWO_AT_ONCE = 0.35


class Moves:
    """`intervals` has those that are allowed in each period. With no `pool`, each route stays, and runs all day."""

    def __init__(self, pool: Sequence[Route], intervals: Sequence[Sequence[int]], seed: int) -> None:
        self._pool, self._intervals, self._random = pool, intervals, random.Random(seed)
        self._ending_at: dict[int, list[Route]] = {}
        for route in pool:
            for end in sorted(route.ends):
                self._ending_at.setdefault(end, []).append(route)
        self._kinds: list[Callable[[_Draft], None]] = [self._rescale, self._rescale, self._retune, self._retune]
        self._kinds += [self._equalise, self._resize]
        if len(pool) > 1:
            self._kinds += [self._add, self._add, self._drop, self._replace, self._replace, self._recombine]

    def changed(self, offer: Offer) -> Offer | None:
        """None if the change leads nowhere, or to intervals that make no pattern."""
        draft = {route: list(levels) for route, levels in offer.items()}
        for _ in range(1 + (self._random.random() < _TWO_AT_ONCE)):
            (self._random.choice(self._kinds) if draft else self._begin)(draft)
        result = {
            route: tuple(
                Level(level.every, min(level.units, route.max_units) if level.every else 1) for level in levels
            )
            for route, levels in draft.items()
            if any(level.every for level in levels)
        }
        for at, allowed in enumerate(self._intervals):
            intervals = {levels[at].every for levels in result.values()} - {0}
            if not are_nested(intervals) or not intervals.issubset(allowed):
                return None
        return None if result == offer else result

    def _some_route(self, draft: _Draft) -> Route:
        return self._random.choice(list(draft))

    def _some_periods(self, levels: Sequence[Level]) -> list[int]:
        """One, all, or those in which a route runs alike."""
        one, chance = self._random.randrange(len(levels)), self._random.random()
        if chance < 0.5:
            return [one]
        return [at for at, level in enumerate(levels) if chance < 0.7 or level == levels[one]]

    def _stepped(self, allowed: Sequence[int], every: int, steps: int) -> int:
        place = min(range(len(allowed)), key=lambda place: abs(allowed[place] - every))
        return allowed[min(max(place + steps, 0), len(allowed) - 1)]

    def _begin(self, draft: _Draft) -> None:
        share = self._random.random()
        draft[self._random.choice(self._pool)] = [Level(each[int(share * len(each))]) for each in self._intervals]

    def _rescale(self, draft: _Draft) -> None:
        """All services of a period become more frequent, or less."""
        steps, keeps_ratios = self._random.choice((-2, -1, -1, 1, 1, 2)), self._random.random() < 0.5
        for at in self._some_periods(draft[self._some_route(draft)]):
            old = sorted({levels[at].every for levels in draft.values()} - {0})
            if not old:
                continue
            shorter = self._stepped(self._intervals[at], old[0], steps)
            new, factor = {0: 0, old[0]: shorter}, shorter / old[0] if keeps_ratios else 1
            for every in old[1:]:
                multiples = (longer for longer in self._intervals[at] if longer % shorter == 0)
                shorter = new[every] = _nearest(list(multiples), every * factor)
            for levels in draft.values():
                levels[at] = levels[at]._replace(every=new[levels[at].every])

    def _retune(self, draft: _Draft) -> None:
        """One service takes the next interval that fits the others', or pauses."""
        route, steps = self._some_route(draft), self._random.choice((-1, 1))
        levels, pauses = draft[route], bool(self._pool) and self._random.random() < 0.2
        for at in self._some_periods(levels):
            others = [other[at].every for key, other in draft.items() if key is not route and other[at].every]
            fitting = [every for every in self._intervals[at] if are_nested([*others, every])]
            if pauses or not fitting:
                levels[at] = Level() if pauses else levels[at]
            elif levels[at].every:
                levels[at] = levels[at]._replace(every=self._stepped(fitting, levels[at].every, steps))
            else:
                levels[at] = Level(self._random.choice(others or fitting))

    def _equalise(self, draft: _Draft) -> None:
        """All services of a period take one interval, or a period becomes like its neighbour."""
        model, steps = draft[self._some_route(draft)], self._random.choice((-1, 0, 1))
        if self._random.random() < 0.3:
            at = self._random.randrange(len(model))
            for levels in draft.values():
                levels[at] = levels[(at + steps) % len(model)]
            return
        for at in self._some_periods(model):
            every = self._stepped(self._intervals[at], model[at].every, steps) if model[at].every else 0
            for levels in draft.values():
                if every and levels[at].every:
                    levels[at] = levels[at]._replace(every=every)

    def _resize(self, draft: _Draft) -> None:
        route = self._some_route(draft)
        units = self._random.randint(1, route.max_units)
        for at in self._some_periods(draft[route]):
            draft[route][at] = draft[route][at]._replace(units=units)

    def _related(self, route: Route) -> Route:
        """Mostly one that shares an end with it."""
        if self._random.random() < 0.2:
            return self._random.choice(self._pool)
        return self._random.choice(self._ending_at[self._random.choice(sorted(route.ends))])

    def _add(self, draft: _Draft) -> None:
        """A new service runs beside one, takes every other of its trains, or takes its place for a time."""
        model = self._some_route(draft)
        route, manner = self._related(model), self._random.choice(("beside", "rarer", "shares", "shares", "instead"))
        if route in draft:
            return
        levels = [Level()] * len(self._intervals)
        periods = self._some_periods(draft[model]) if self._random.random() < 0.6 else range(len(levels))
        for at in periods:
            level = draft[model][at]
            halved = level._replace(every=2 * level.every)
            may_halve = manner in ("rarer", "shares") and halved.every in self._intervals[at]
            levels[at] = halved if may_halve else level
            if manner == "instead" or (manner == "shares" and may_halve):
                draft[model][at] = Level() if manner == "instead" else halved
        draft[route] = levels

    def _drop(self, draft: _Draft) -> None:
        """Another service may take over its trains."""
        dropped = draft.pop(self._some_route(draft))
        if not draft or self._random.random() < 0.4:
            return
        heir = draft[self._some_route(draft)]
        for at, level in enumerate(dropped):
            if not heir[at].every:
                heir[at] = level
            elif level.every == heir[at].every and level.every // 2 in self._intervals[at]:
                heir[at] = heir[at]._replace(every=level.every // 2)

    def _replace(self, draft: _Draft) -> None:
        old = self._some_route(draft)
        new = self._related(old)
        if new not in draft:
            draft[new] = draft.pop(old)

    def _recombine(self, draft: _Draft) -> None:
        """Two services exchange ends or become one, or one is cut in two."""
        old = self._random.sample(list(draft), min(len(draft), self._random.choice((1, 2, 2))))
        ends = {end for route in old for end in route.ends}
        if len(old) == 1:
            ends.add(self._random.choice([stop for stop in old[0].stops if stop in self._ending_at]))
        between = [route for end in sorted(ends) for route in self._ending_at[end] if route.ends <= ends]
        models = [draft.pop(route) for route in old]
        for number in range(2 if len(old) == 1 else self._random.choice((1, 2, 2))):
            draft.setdefault(self._random.choice(between), list(models[number % len(models)]))


def _nearest(intervals: Sequence[int], wanted: float) -> int:
    return min(intervals, key=lambda every: abs(math.log(every / wanted)))
