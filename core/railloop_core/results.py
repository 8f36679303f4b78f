"""What the validator, the solvers and the simulator return. The gRPC client returns the same types."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any

import pandas as pd

from railloop_core.arrays import Columns, Floats, Ints
from railloop_core.budget import Progress
from railloop_core.causes import Cause, by_cause
from railloop_core.findings import Finding as Finding
from railloop_core.findings import Severity as Severity
from railloop_core.findings import findings_frame as findings_frame
from railloop_core.model.case import Case
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice, notices_summary

_TIGHTEST = 5


class Status(StrEnum):
    """How far a solver got.

    `optimal` is proved best, and `feasible` is valid. `partial` is valid but leaves something out. `infeasible` is
    proved to have no solution, and `unknown` has neither a solution nor a proof.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    PARTIAL = "partial"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class ServiceDay:
    """Dates on which a feed runs the same trains.

    Attributes:
        dates: Each as YYYY-MM-DD.
        trains: How many run on such a day.
        overnight: How many run over from the day before.
        errors: How many errors it has.
        warnings: How many warnings.
    """

    dates: tuple[str, ...]
    trains: int
    overnight: int
    errors: int
    warnings: int


@dataclass(frozen=True, repr=False)
class Validation:
    """What the validator found.

    Attributes:
        trains: How many were checked.
        stations: How many the case has.
        findings: Errors first, then by time.
        not_checked: The rules for which the case has no data.
        days: Where all dates of a feed were checked, its distinct days.
        notices: What was assumed in reading those days, or the files that a server was sent.
    """

    trains: int
    stations: int
    findings: tuple[Finding, ...]
    not_checked: tuple[str, ...]
    days: tuple[ServiceDay, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def causes(self) -> tuple[Cause, ...]:
        """The findings in groups, the worst first."""
        return by_cause(self.findings)

    @property
    def errors(self) -> tuple[Finding, ...]:
        """The findings that break a stated rule."""
        return tuple(finding for finding in self.findings if finding.severity is Severity.ERROR)

    @property
    def warnings(self) -> tuple[Finding, ...]:
        """The findings that rest on an assumption."""
        return tuple(finding for finding in self.findings if finding.severity is Severity.WARNING)

    @property
    def ok(self) -> bool:
        """Whether there is no error."""
        return not self.errors

    def to_frame(self) -> pd.DataFrame:
        """A row for each finding."""
        return findings_frame(self.findings)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        counts = {"errors": len(self.errors), "warnings": len(self.warnings)}
        causes = [
            {"rule": cause.rule, "severity": str(cause.severity), "findings": len(cause.findings)}
            for cause in self.causes
        ]
        days = {"days": [asdict(day) | {"dates": list(day.dates)} for day in self.days]} if self.days else {}
        size = {"trains": self.trains, "stations": self.stations}
        found = {**size, **counts, "not_checked": list(self.not_checked), "causes": causes, **days}
        return found | notices_summary(self.notices)

    def __repr__(self) -> str:
        return f"Validation({self.trains} trains, {len(self.errors)} errors, {len(self.warnings)} warnings)"


@dataclass(frozen=True)
class Labels:
    name: str
    values: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Figures(Columns):
    name: str
    values: Floats

    def __post_init__(self) -> None:
        self._freeze("values", float)


@dataclass(frozen=True)
class Breakdown:
    """A table of results: columns of labels, then columns of figures."""

    name: str
    labels: tuple[Labels, ...]
    figures: tuple[Figures, ...]

    @classmethod
    def of(cls, name: str, labels: Mapping[str, Iterable[str]], figures: Mapping[str, Any]) -> "Breakdown":
        texts = tuple(Labels(title, tuple(values)) for title, values in labels.items())
        return cls(name, texts, tuple(Figures(title, values) for title, values in figures.items()))

    def to_frame(self) -> pd.DataFrame:
        columns: tuple[Labels | Figures, ...] = (*self.labels, *self.figures)
        return pd.DataFrame({column.name: column.values for column in columns})


@dataclass(frozen=True, repr=False)
class SolverResult:
    """What one stage of planning gave.

    Attributes:
        stage: Its name, such as "timetable".
        status: How far it got.
        solution: The case with this stage's tables filled in, or None if there is no solution.
        objective: What the solver minimises; its function gives the unit.
        bound: No solution has a lower objective. None where nothing is proved.
        seconds: How long the work took, without compiling.
        history: Each better objective on the way.
        figures: The stage's own counts, such as "trains" and "units".
        findings: What the validator says of the solution under other stages' rules.
        reasons: Why the solution is partial or missing.
        breakdowns: The contents of `tables`.
        notices: Where a server read the case from files, what was assumed in reading them.
    """

    stage: str
    status: Status
    solution: Case | None
    objective: float | None
    bound: float | None
    seconds: float
    history: tuple[Progress, ...] = ()
    figures: Mapping[str, float] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    reasons: tuple[str, ...] = ()
    breakdowns: tuple[Breakdown, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The line planner's trade_off, if it was asked for."""
        return {breakdown.name: breakdown.to_frame() for breakdown in self.breakdowns}

    @property
    def ok(self) -> bool:
        """Whether the solution is complete: optimal or feasible."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        figures = {name: int(value) if value == int(value) else value for name, value in sorted(self.figures.items())}
        outcome = {"status": str(self.status), "objective": self.objective, "bound": self.bound}
        return {**outcome, "seconds": self.seconds, **figures, "reasons": list(self.reasons)}

    def __repr__(self) -> str:
        return f"SolverResult({self.stage}: {self.status}, objective {self.objective}, bound {self.bound})"


@dataclass(frozen=True, repr=False)
class PeriodicTimetable:
    """The timetable of an event-activity network, in the network's own unit of time.

    Attributes:
        status: How far the search got.
        times: Each event's time within the period, by its id. Empty if none was found.
        objective: The passengers' time on their shortest journeys.
        bound: No timetable has a lower objective.
        seconds: How long the work took, without compiling.
        reasons: Why there is no timetable.
        notices: What was assumed or left out.
    """

    status: Status
    times: Mapping[str, int]
    objective: float | None
    bound: float | None
    seconds: float
    reasons: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether there is a timetable."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        outcome = {"status": str(self.status), "objective": self.objective, "bound": self.bound}
        details = {"seconds": self.seconds, "events": len(self.times), "reasons": list(self.reasons)}
        return {**outcome, **details, **notices_summary(self.notices)}

    def __repr__(self) -> str:
        return f"PeriodicTimetable({self.status}, objective {self.objective}, bound {self.bound})"


@dataclass(frozen=True)
class Estimate:
    """A metric over the simulated days.

    Attributes:
        mean: Its mean.
        low: The lower end of the mean's 95% confidence interval. None after one random day.
        high: The upper end.
        p95: The 95th percentile of the days.
    """

    mean: float
    low: float | None
    high: float | None
    p95: float


@dataclass(frozen=True, eq=False)
class Metric(Columns):
    """A metric's value in each run, NaN where it has none."""

    name: str
    estimate: Estimate
    values: Floats

    def __post_init__(self) -> None:
        self._freeze("values", float)


@dataclass(frozen=True, eq=False)
class Trace(Columns):
    """The state of the railway at each whole minute."""

    time: Ints
    trains_running: Ints
    trains_standing: Ints
    trains_late: Ints
    passengers_waiting: Ints
    passengers_aboard: Ints

    def __post_init__(self) -> None:
        for column in fields(self):
            self._freeze(column.name, "int64")

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(asdict(self))


@dataclass(frozen=True, repr=False)
class Simulation:
    """Random days of a plan.

    Attributes:
        runs: How many days were simulated.
        seed: The seed that chose them.
        seconds: How long the work took, without compiling.
        measured: Each metric, with its value on each day. `metrics` and `to_frame` are easier to use.
        as_run: The trains' actual times on the first day.
        trace: The trains and passengers at each minute of the first day.
        findings: The rules that were broken on the first day.
        breakdowns: The contents of `tables`.
        notices: What was assumed, and what to be wary of.
    """

    runs: int
    seed: int
    seconds: float = field(compare=False)
    measured: tuple[Metric, ...]
    as_run: Timetable
    trace: Trace
    findings: tuple[Finding, ...]
    breakdowns: tuple[Breakdown, ...]
    notices: tuple[Notice, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Means over the runs: by_train, by_section, by_station, by_hour, waits, knock_on and unserved."""
        return {breakdown.name: breakdown.to_frame() for breakdown in self.breakdowns}

    @property
    def metrics(self) -> dict[str, Estimate]:
        """Each metric's estimate by its name, such as "punctuality", "wait_mean" (minutes) or "cost"
        (passenger-minutes).
        """
        return {metric.name: metric.estimate for metric in self.measured}

    def to_frame(self) -> pd.DataFrame:
        """A row for each run, a column for each metric."""
        return pd.DataFrame({metric.name: metric.values for metric in self.measured}).rename_axis("run")

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        metrics = {name: asdict(estimate) for name, estimate in self.metrics.items()}
        whole = {"runs": self.runs, "seed": self.seed, "seconds": self.seconds}
        return {**whole, "metrics": metrics, **notices_summary(self.notices)}

    def __repr__(self) -> str:
        means = ", ".join(f"{name} {estimate.mean:,.6g}" for name, estimate in self.metrics.items())
        return f"Simulation({self.runs} runs: {means})"


@dataclass(frozen=True, repr=False)
class Capacity:
    """How full stations, sections and junctions are, the tightest first. A use or a consumption of 1 is full.

    Attributes:
        stations: The use of each station's tracks and throat, for each direction.
        sections: The share of the day and of the peak that each section's trains consume.
        notices: Where a server read the case from files, what was assumed in reading them.
        junctions: The same shares as for sections, for each row of junctions.csv. None if there are none.
    """

    stations: Breakdown
    sections: Breakdown
    notices: tuple[Notice, ...] = ()
    junctions: Breakdown | None = None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """station_capacity, section_capacity and, with junctions, junction_capacity, as DataFrames."""
        tables = {"station": self.stations, "section": self.sections, "junction": self.junctions}
        return {f"{name}_capacity": table.to_frame() for name, table in tables.items() if table}

    def summary(self) -> dict[str, Any]:
        """The tightest of each table, as in summary.json."""
        tightest = (json.loads(table.head(_TIGHTEST).to_json(orient="records")) for table in self.tables.values())
        return dict(zip(("tightest_stations", "tightest_sections", "tightest_junctions"), tightest, strict=False))

    def __repr__(self) -> str:
        return "\n\n".join(table.head(_TIGHTEST).round(3).to_string() for table in self.tables.values())


@dataclass(frozen=True, repr=False)
class Sweep:
    """A plan under more and more demand.

    Attributes:
        runs: The days that were simulated for each factor.
        seed: The seed that chose them.
        seconds: How long the work took, without compiling.
        by_factor: The mean metrics for each factor on the demand.
        breaks_at: The least factor at which full trains leave too many people behind. None if there is none.
        bottleneck: The section on which most are then left behind.
        notices: Where a server read the case from files, what was assumed in reading them.
    """

    runs: int
    seed: int
    seconds: float = field(compare=False)
    by_factor: Breakdown
    breaks_at: float | None
    bottleneck: str
    notices: tuple[Notice, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`to_frame`, under the name sweep."""
        return {"sweep": self.to_frame()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each factor, a column for each metric."""
        return self.by_factor.to_frame()

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        outcome = {
            "breaks_at": self.breaks_at,
            "bottleneck": self.bottleneck,
            "factors": json.loads(self.to_frame().to_json(orient="records")),
            **notices_summary(self.notices),
        }
        return {"runs": self.runs, "seed": self.seed, "seconds": self.seconds, **outcome}

    def __repr__(self) -> str:
        return (
            f"Sweep(breaks at x{self.breaks_at:g}, at {self.bottleneck})" if self.breaks_at else "Sweep(never breaks)"
        )
