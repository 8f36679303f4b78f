"""What long work may take: a deadline, a stop signal and an amount of work. It also carries the seed and the progress."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from railloop_core.compiling.clock import CLOCK
from railloop_core.errors import InputError

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_RUNS = 20
DEFAULT_FACTORS = (0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
_LARGEST_SEED = 2**63 - 1
# Work without which there is no answer at all gets this many seconds, however few are left.
_ESSENTIAL_SECONDS = 3.0
# In the environment, so that it reaches the processes that a test starts.
_WORK_LIMIT = "_RAILLOOP_WORK_LIMIT"


@dataclass(frozen=True)
class Progress:
    """A step of long work, as the `progress` callback gets it.

    Attributes:
        stage: What is being done, such as "timetable" or "simulation".
        seconds: Since the stage began.
        objective: A solver's best so far.
        bound: What a solver has proved that no answer beats.
        done: How many days are simulated, or trains placed.
        total: Of how many.
    """

    stage: str
    seconds: float
    objective: float | None = None
    bound: float | None = None
    done: int | None = None
    total: int | None = None


ProgressCallback = Callable[[Progress], None]


class StopSignal(Protocol):
    """Anything like a `threading.Event`."""

    def is_set(self) -> bool: ...


@contextmanager
def limited_work(work: float) -> Iterator[None]:
    """For tests: no budget that is made meanwhile reads the clock, so answers are the same on any machine.

    A time limit counts units of work instead of seconds, and is at most `work`.
    """
    before = os.environ.get(_WORK_LIMIT, "")
    os.environ[_WORK_LIMIT] = str(work)
    try:
        yield
    finally:
        os.environ[_WORK_LIMIT] = before


@dataclass
class _Meter:
    """What a budget and its parts have spent. With a `work_limit`, that takes the place of the clock."""

    work_limit: float | None
    spent: float = 0.0

    def now(self) -> float:
        return CLOCK.now() if self.work_limit is None else self.spent


class Budget:
    """The limits and the record of one piece of work. Long loops `spend` their work, and end once it has `expired`.

    `used` and `remaining` are seconds, or under `limited_work` units of work, which are nominal seconds.
    """

    def __init__(
        self,
        stage: str,
        time_limit: float = math.inf,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> None:
        if not time_limit > 0:
            raise InputError(f"the time limit must be more than 0 seconds, not {time_limit}")
        if not 0 <= seed <= _LARGEST_SEED:
            raise InputError(f"the seed must be between 0 and {_LARGEST_SEED}, not {seed}")
        self.stage, self.seed, self._progress, self._stop = stage, seed, progress, stop
        self.history: list[Progress] = []
        work_limit = os.environ.get(_WORK_LIMIT)
        self._meter = _Meter(float(work_limit) if work_limit else None)
        self._started = CLOCK.now()
        self._deadline = self._meter.now() + (self._capped(time_limit) if time_limit < math.inf else math.inf)
        self._search_work = math.inf

    def _capped(self, seconds: float) -> float:
        return min(seconds, self._meter.work_limit or math.inf)

    @property
    def elapsed(self) -> float:
        """Seconds on the clock since the stage began. For reports: nothing is decided by it."""
        return CLOCK.now() - self._started

    @property
    def used(self) -> float:
        """From no particular start. The difference of two readings compares with `remaining`."""
        return self._meter.now()

    @property
    def spent(self) -> float:
        """The work that this budget and all its parts have counted."""
        return self._meter.spent

    @property
    def stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(0.0, self._deadline - self.used)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def seconds_left(self) -> float:
        """For a library that reads the clock itself. Infinite where work is limited instead."""
        return self.remaining if self._meter.work_limit is None else math.inf

    @property
    def work_left(self) -> float:
        """For a library that counts its own work. Infinite where time is limited instead."""
        return math.inf if self._meter.work_limit is None else self.remaining

    @property
    def affordable(self) -> float:
        """The work that one search may plan on. It never depends on the clock, and may be infinite."""
        return min(self._search_work, self.work_left)

    @property
    def is_draft(self) -> bool:
        return self._search_work < math.inf

    @property
    def arguments(self) -> dict[str, Any]:
        """For a function of the API that does a part of this work."""
        return {"seed": self.seed, "progress": self._progress, "stop": self._stop}

    def spend(self, work: float) -> None:
        """In the unit of `Work`."""
        self._meter.spent += work

    def part(self, share: float = 1.0, *, essential: bool = False, stage: str | None = None) -> "Budget":
        """A budget with that share of what is left. What it spends, this one spends too.

        Args:
            share: Of the time or work that remains.
            essential: There is no answer without this part, so it gets a few seconds in any case. A stop still ends it.
            stage: Gives it a name, a clock and a history of its own.
        """
        length = max(share * self.remaining if share else 0.0, essential * self._capped(_ESSENTIAL_SECONDS))
        part = self._with(_deadline=self.used + length)
        return part._with(stage=stage, history=[], _started=CLOCK.now()) if stage else part

    def draft(self, work: float) -> "Budget":
        """For an answer that the caller will improve on. Each search plans on so much `work`, and long proofs are left out.

        It then ends early, and with the same answer every time, instead of using whatever time there is.
        """
        return self._with(_search_work=work)

    def quiet(self) -> "Budget":
        """For work whose objective is not the stage's, and so belongs in neither its progress nor its history."""
        return self._with(_progress=None, history=[])

    def detached(self) -> "Budget":
        """For work that runs beside other work. It counts from 0, and the caller spends afterwards what it has `spent`."""
        meter = _Meter(self._meter.work_limit)
        return self._with(_meter=meter, _deadline=meter.now() + self.remaining)

    def expire(self) -> None:
        self._deadline = -math.inf

    def _with(self, **changes: Any) -> "Budget":
        other = object.__new__(Budget)
        vars(other).update(vars(self), **changes)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Another process gets it detached. Callbacks and signals stay here, and a clock means nothing elsewhere."""
        return vars(self.detached().quiet()._with(_stop=None, _deadline=self.remaining))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _started=CLOCK.now())
        self._deadline += self.used

    def improved(
        self, objective: float, bound: float | None, done: int | None = None, total: int | None = None
    ) -> None:
        step = Progress(
            self.stage, self.elapsed, float(objective), None if bound is None else float(bound), done, total
        )
        self.history.append(step)
        if self._progress:
            self._progress(step)

    def counted(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(Progress(self.stage, self.elapsed, done=done, total=total))
