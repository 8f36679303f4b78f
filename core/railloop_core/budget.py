"""How a caller steers long work: a time limit, a seed, a progress callback and a stop signal."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from railloop_core.compiling.clock import CLOCK
from railloop_core.errors import InputError

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_RUNS = 20
DEFAULT_FACTORS = (0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
_LARGEST_SEED = 2**63 - 1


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


class Budget:
    """The clock and the record of one piece of work.

    With a `ration`, a long search counts out the moves that suit a whole plan of that many seconds. It then ends
    early, and with the same answer every time, instead of using whatever time there is.
    """

    def __init__(
        self,
        stage: str,
        time_limit: float = math.inf,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
        ration: float = math.inf,
    ) -> None:
        if not time_limit > 0:
            raise InputError(f"the time limit must be more than 0 seconds, not {time_limit}")
        if not 0 <= seed <= _LARGEST_SEED:
            raise InputError(f"the seed must be between 0 and {_LARGEST_SEED}, not {seed}")
        self.stage = stage
        self.seed = seed
        self.ration = ration
        self.history: list[Progress] = []
        self._time_limit = time_limit
        self._progress = progress
        self._stop = stop
        self._started = CLOCK.now()

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self._started

    @property
    def stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(0.0, self._time_limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def arguments(self) -> dict[str, Any]:
        """For a function of the API that does a part of this work."""
        return {"seed": self.seed, "progress": self._progress, "stop": self._stop}

    @property
    def is_rationed(self) -> bool:
        return self.ration < math.inf

    def for_stage(self, stage: str, time_limit: float) -> "Budget":
        """With a clock and a record of its own."""
        return Budget(stage, time_limit, self.seed, self._progress, self._stop, self.ration)

    def share(self, part: float) -> "Budget":
        """For a part of the work, with that part of the time that is left."""
        return self._lasting(part * self.remaining)

    def at_least(self, seconds: float) -> "Budget":
        """For work without which there is no answer at all. It still heeds the stop signal."""
        return self._lasting(max(seconds, self.remaining))

    def expire(self) -> None:
        self._time_limit = 0

    def _lasting(self, seconds: float) -> "Budget":
        other = copy.copy(self)
        other._time_limit = self.elapsed + seconds
        return other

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
