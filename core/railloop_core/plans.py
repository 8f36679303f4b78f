"""What the planner returns: a plan, the rounds that led to it, and a comparison of two plans."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from railloop_core.model.case import Case
from railloop_core.results import Estimate, Metric, Simulation, SolverResult, Status, Validation


@dataclass(frozen=True)
class PlanSize:
    """What a plan takes to run. `travel_minutes` is the sum of the trains' planned times from end to end."""

    name: str
    trains: int
    units: int
    travel_minutes: float


@dataclass(frozen=True)
class Difference:
    """A metric of two plans on the same days. `change` is the second's less the first's, day by day."""

    first: Metric
    second: Metric
    change: Estimate

    @property
    def name(self) -> str:
        return self.first.name

    @property
    def is_clear(self) -> bool:
        """Whether the 95% interval of the change excludes zero."""
        low, high = self.change.low, self.change.high
        return low is not None and high is not None and (low > 0 or high < 0)


@dataclass(frozen=True, repr=False)
class Comparison:
    """Two plans on the same random days. `notices` names what differs between them besides the plan.

    `cases` are the two as they were simulated; within a Plan, which holds them itself, it is empty.
    """

    runs: int
    seed: int
    seconds: float = field(compare=False)
    first: PlanSize
    second: PlanSize
    measured: tuple[Difference, ...]
    notices: tuple[str, ...] = ()
    cases: tuple[Case, ...] = ()

    @property
    def differences(self) -> dict[str, Difference]:
        return {difference.name: difference for difference in self.measured}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"comparison": self.to_frame().reset_index()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each metric: the two means, and the change with its 95% interval."""
        rows = {
            name: (found.first.estimate.mean, found.second.estimate.mean, change.mean, change.low, change.high)
            for name, found in self.differences.items()
            for change in [found.change]
        }
        columns = ["first", "second", "change", "low", "high"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns, dtype=float).rename_axis("metric")

    def summary(self) -> dict[str, Any]:
        differences = {
            name: {"first": found.first.estimate.mean, "second": found.second.estimate.mean, **asdict(found.change)}
            for name, found in self.differences.items()
        }
        plans = {"first": asdict(self.first), "second": asdict(self.second)}
        run = {"runs": self.runs, "seed": self.seed, "seconds": self.seconds}
        return {**run, **plans, "differences": differences, "notices": list(self.notices)}

    def __repr__(self) -> str:
        return f"Comparison({self.runs} runs)\n{self.to_frame().round(3).to_string()}"


@dataclass(frozen=True)
class Round:
    """One turn of the loop, along one `feedback` path: what the simulation showed, what was changed, and the verdict.

    `gain` is the cost saved a day, if the candidate got as far as the simulator. `cost` is that of the plan in hand
    after the round. Both come from the days used to choose, and so flatter the plan.
    """

    number: int
    feedback: str
    seen: str
    change: str
    verdict: str
    kept: bool
    gain: Estimate | None
    cost: float
    seconds: float = field(compare=False)


@dataclass(frozen=True, repr=False)
class Plan:
    """`case` is as far as the `stages` got. Without a timetable there is no validation and no simulation.

    The stages are those of the first plan, unless the loop solved them again because trains did not fit.
    If the loop changed the plan, `first` is the plan that it began with, and `comparison` sets the two side by side
    on days that played no part in choosing. `conclusion` says what the `rounds` came to. `time_limit` and
    `most_rounds` are what the planner was given.
    """

    case: Case
    stages: tuple[SolverResult, ...]
    validation: Validation | None
    simulation: Simulation | None
    seconds: float
    reasons: tuple[str, ...] = ()
    rounds: tuple[Round, ...] = ()
    first: Case | None = None
    comparison: Comparison | None = None
    conclusion: str = ""
    time_limit: float | None = field(default=None, compare=False)
    most_rounds: int | None = None

    @property
    def status(self) -> Status:
        """The worst of the stages', and at best `feasible`: optimal stages do not make an optimal whole.

        Only the first stage can prove the whole `infeasible`: a later one has only tried what the others chose.
        """
        later = (Status.UNKNOWN if stage.status is Status.INFEASIBLE else stage.status for stage in self.stages[1:])
        return max([Status.FEASIBLE, *(stage.status for stage in self.stages[:1]), *later], key=list(Status).index)

    @property
    def ok(self) -> bool:
        return self.status is Status.FEASIBLE and bool(self.validation and self.validation.ok and self.simulation)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The loop's rounds and comparison, where there are any."""
        rounds = {"rounds": pd.DataFrame(map(_round_row, self.rounds))} if self.rounds else {}
        return rounds | (self.comparison.tables if self.comparison else {})

    def summary(self) -> dict[str, Any]:
        loop = {
            "conclusion": self.conclusion,
            "rounds": [_round_row(entry) for entry in self.rounds],
            "comparison": self.comparison and self.comparison.summary(),
        }
        return {
            "status": str(self.status),
            **(self.validation.summary() if self.validation else {}),
            "units": len(self.case.circulation),
            **(self.simulation.summary() if self.simulation else {}),
            "seconds": self.seconds,
            "stages": {stage.stage: stage.summary() for stage in self.stages},
            "reasons": list(self.reasons),
            **({"loop": loop} if self.conclusion else {}),
        }

    def __repr__(self) -> str:
        return f"Plan({self.status}, {self.case!r}, {self.validation!r})"


def _round_row(entry: Round) -> dict[str, Any]:
    words = {name: getattr(entry, name) for name in ("feedback", "seen", "change", "verdict", "kept")}
    gain = entry.gain
    figures = {"gain": gain and gain.mean, "gain_low": gain and gain.low, "gain_high": gain and gain.high}
    return {"round": entry.number, **words, **figures, "cost": entry.cost}
