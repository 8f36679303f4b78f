"""What the planner returns: a plan, the rounds that led to it, and a comparison of two plans."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from railloop_core.model.case import Case
from railloop_core.notices import Notice, notices_summary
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
    """A metric of two plans on the same days.

    Attributes:
        first: The first plan's.
        second: The second plan's.
        change: The second's less the first's, day by day.
    """

    first: Metric
    second: Metric
    change: Estimate

    @property
    def name(self) -> str:
        """The metric's name."""
        return self.first.name

    @property
    def is_clear(self) -> bool:
        """Whether the 95% interval of the change excludes zero."""
        low, high = self.change.low, self.change.high
        return low is not None and high is not None and (low > 0 or high < 0)


@dataclass(frozen=True, repr=False)
class Comparison:
    """Two plans on the same random days.

    Attributes:
        runs: How many days.
        seed: The seed that chose them.
        seconds: How long the work took, without compiling.
        first: The first plan's trains, units and minutes of travel.
        second: The second plan's.
        measured: A `Difference` for each metric.
        notices: What differs between the two besides the plan.
        cases: The two as they were simulated. Empty within a `Plan`, which holds them itself.
    """

    runs: int
    seed: int
    seconds: float = field(compare=False)
    first: PlanSize
    second: PlanSize
    measured: tuple[Difference, ...]
    notices: tuple[Notice, ...] = ()
    cases: tuple[Case, ...] = ()

    @property
    def differences(self) -> dict[str, Difference]:
        """Each metric's difference, by its name."""
        return {difference.name: difference for difference in self.measured}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`to_frame`, under the name comparison."""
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
        """The contents of summary.json."""
        differences = {
            name: {"first": found.first.estimate.mean, "second": found.second.estimate.mean, **asdict(found.change)}
            for name, found in self.differences.items()
        }
        plans = {"first": asdict(self.first), "second": asdict(self.second)}
        run = {"runs": self.runs, "seed": self.seed, "seconds": self.seconds}
        return {**run, **plans, "differences": differences, **notices_summary(self.notices)}

    def __repr__(self) -> str:
        return f"Comparison({self.runs} runs)\n{self.to_frame().round(3).to_string()}"


@dataclass(frozen=True)
class Round:
    """One change that the loop tried. Its figures come from the days used to choose, and so flatter the plan.

    Attributes:
        number: From 1.
        feedback: The kind of change.
        seen: What the simulation showed.
        change: What was changed.
        verdict: Why it was kept or rejected.
        kept: Whether it was kept.
        gain: The passenger-minutes saved a day, if the change got as far as the simulator.
        cost: That of the best plan after this round.
        seconds: From the start of planning to the end of the round.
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
    """What `plan` gave.

    Attributes:
        case: The final plan, or as far as the stages got.
        stages: The solvers' results for the first plan, unless the loop solved a stage again.
        validation: Of the final plan. None without a timetable.
        simulation: Of the final plan, on days that played no part in choosing it. None without a timetable.
        seconds: How long the work took, without compiling.
        reasons: Why the plan is partial or missing.
        rounds: Each change that the loop tried.
        first: The plan that the loop began with, if it changed that.
        comparison: The first plan beside the final one, on the days of `simulation`.
        conclusion: What the rounds came to, in words.
        time_limit: The seconds that `plan` was given.
        most_rounds: The `rounds` that it was given.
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
        """Whether the plan is complete, valid and simulated."""
        return self.status is Status.FEASIBLE and bool(self.validation and self.validation.ok and self.simulation)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The loop's rounds and comparison, where there are any."""
        rounds = {"rounds": pd.DataFrame(map(_round_row, self.rounds))} if self.rounds else {}
        return rounds | (self.comparison.tables if self.comparison else {})

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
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
