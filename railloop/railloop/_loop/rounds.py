"""The loop itself: let each feedback path propose a plan, and keep it if it is valid and costs less on the same days."""

from dataclasses import dataclass, replace
from functools import cached_property

from railloop._loop.buffers import BUFFERS
from railloop._loop.crowding import CROWDING
from railloop._loop.evidence import Evidence
from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.fit import FIT
from railloop._loop.judging import gain, score
from railloop._loop.limits import Limits
from railloop._loop.spacing import SPACING
from railloop._loop.turns import TURNS
from railloop._stages import merged
from railloop_core.arrays import Floats
from railloop_core.clock import format_duration
from railloop_core.control import Control
from railloop_core.errors import DeadlockError, InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.plans import Round
from railloop_core.results import Estimate, SolverResult, Validation
from railloop_core.rules.validator import validate, validate_unfolded
from railloop_sim.observation import observe
from railloop_sim.replications import MOST_RUNS

# The paths of a phase take turns, for a share of the time that is left. Those that change which trains run come
# first, since they would undo what the others gain.
_PHASES = (((FIT,), 0.5), ((CROWDING,), 0.35), ((SPACING, BUFFERS, TURNS), 1.0))
_MOST_SETBACKS = 3
_FEWEST_DAYS = 10
# The first plan's days may take this share of the time; if they would take longer, there are fewer.
_DAYS_SHARE = 0.1
_ROUND_SHARE = 0.5
# Final figures that would take more than this share of the time run over the limit.
_MOST_RESERVED = 0.2
_MOST_DAYS_TO_LEARN_FROM = 40
# A round that saves less than this share of the cost is kept, but counts as a setback.
_WORTHWHILE = 5e-4


@dataclass(frozen=True)
class _InHand:
    """A plan, with its cost on each of the days on which plans are compared."""

    case: Case
    stages: tuple[SolverResult, ...]
    unfolded: Validation
    costs: Floats

    @property
    def validation(self) -> Validation:
        """As a user sees it. The loop itself counts conflicts pair by pair."""
        return validate(self.case)


class Loop:
    """Three sets of days are kept apart: those to learn from, new for each plan; those to choose on; and the caller's."""

    def __init__(self, limits: Limits, stages: tuple[SolverResult, ...], fresh_days: int, control: Control) -> None:
        self._limits, self._control, first = limits, control, limits.first
        self._settings = first.settings.loop
        self.rounds: list[Round] = []
        self.ending = ""
        self._in_force: frozenset[str] = frozenset()
        # One day alone first, so that compiling is not taken for the time that a day needs.
        observe(first, control.seed, _days(0, 1), control)
        started = control.elapsed
        costs = observe(
            first, control.seed, _days(0, self._settings.days), control.share(_DAYS_SHARE), _FEWEST_DAYS
        ).cost
        self._day_seconds = (control.elapsed - started) / len(costs)
        self._reserved = min(2 * fresh_days * self._day_seconds, _MOST_RESERVED * control.remaining)
        self.best = _InHand(first, stages, validate_unfolded(first), costs)

    @cached_property
    def _evidence(self) -> Evidence:
        days = _days(len(self.rounds) + 1, min(len(self.best.costs), _MOST_DAYS_TO_LEARN_FROM))
        return Evidence(self.best.case, observe(self.best.case, self._control.seed, days, self._control))

    def run(self, most_rounds: int | None) -> None:
        for paths, share in _PHASES:
            ends = self._control.elapsed + share * self._time_to_propose
            setbacks = {path: 0 for path in paths if path.name not in self._settings.without}
            while due := [path for path, failures in setbacks.items() if failures < _MOST_SETBACKS]:
                for path in due:
                    if ending := self._why_to_end(most_rounds):
                        self.ending = ending
                        return
                    setbacks[path] += self._follow(path, setbacks[path])
                if share < 1 and self._control.elapsed >= ends:
                    break
        self.ending = "no further change helped" if self.rounds else self._why_idle()

    def _why_idle(self) -> str:
        if self._limits.given.timetable and self._settings.max_shift is None:
            return "the simulation shows nothing that it may act on; max_shift (--max-shift) would let trains move"
        return "the simulation shows nothing that it may act on"

    @property
    def _time_to_simulate(self) -> float:
        """To learn from a candidate, to judge it, and to take the final figures."""
        return self._reserved + 2 * len(self.best.costs) * self._day_seconds

    @property
    def _time_to_propose(self) -> float:
        return self._control.remaining - self._time_to_simulate

    def _why_to_end(self, most_rounds: int | None) -> str | None:
        if self._control.stopped:
            return "it was stopped"
        if most_rounds is not None and len(self.rounds) >= most_rounds:
            return "the limit on rounds was reached"
        return "the time limit was reached" if self._time_to_propose <= 0 else None

    def _follow(self, path: Feedback, setbacks: int) -> int:
        """One round, if the path has something to act on. Returns the setbacks that it adds."""
        best, in_force, number = self.best, self._in_force | {path.name}, len(self.rounds) + 1
        control = self._control.share(_ROUND_SHARE * (1 - self._time_to_simulate / max(self._control.remaining, 1e-9)))
        situation = Situation(
            best.case,
            self._evidence,
            self._limits,
            best.stages,
            not best.unfolded.ok,
            in_force,
            setbacks,
            number,
            control,
        )
        if (seen := path.seen(situation)) is None:
            return _MOST_SETBACKS
        self._in_force = in_force
        change = path.change(situation)
        verdict, saved = self._judge(change) if change.case else (change.words, None)
        kept, cost = self.best is not best, score(self.best.costs, self._settings.risk_aversion)
        words = change.words if change.case else "nothing"
        self.rounds.append(Round(number, path.name, seen, words, verdict, kept, saved, cost, self._control.elapsed))
        self._control.improved(cost, None)
        return 0 if kept and saved and saved.mean > _WORTHWHILE * cost else 1

    def _judge(self, change: Change) -> tuple[str, Estimate | None]:
        case, best = change.case, self.best
        assert case
        validation = validate_unfolded(case)
        if fault := self._fault(case, validation):
            return fault, None
        try:
            costs = observe(case, self._control.seed, _days(0, len(best.costs)), self._control, len(best.costs)).cost
        except (DeadlockError, InputError) as error:
            return f"it cannot be simulated: {error}", None
        if len(costs) < len(best.costs):
            return "stopped before it was simulated", None
        saved = gain(best.costs, costs, self._settings.risk_aversion)
        if best.unfolded.ok and (doubt := _doubt(saved)):
            return doubt, saved
        stages = merged(best.stages, change.stages)
        self.best = _InHand(replace(case, notices=best.case.notices), stages, validation, costs)
        del self._evidence
        return "it is valid and costs less" if best.unfolded.ok else "it mends the errors", saved

    def _fault(self, case: Case, validation: Validation) -> str | None:
        if validation.errors:
            return f"it breaks a rule: {validation.errors[0].message}"
        if self.best.unfolded.ok and len(validation.warnings) > len(self.best.unfolded.warnings):
            return "it has more warnings than the plan in hand"
        if (spare := self._limits.spare_travel(timetable_for(case, "the loop"))) < 0:
            return f"its trains take {format_duration(-spare)} longer than max_extra_travel allows"
        return None


def _doubt(saved: Estimate) -> str | None:
    if saved.low is not None and saved.low > 0:
        return None
    if saved.high is not None and saved.high < 0:
        return "it costs more"
    return "it costs the same" if saved.low == saved.high else "any difference may be chance"


def _days(number: int, count: int) -> range:
    """The loop's sets of days lie beyond any that a simulation can be asked for."""
    return range((number + 1) * MOST_RUNS, (number + 1) * MOST_RUNS + count)
