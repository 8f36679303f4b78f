"""What the validator, the solvers and the simulator return. The gRPC client returns the same types."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any

import pandas as pd

from railloop_core.arrays import Columns, Floats, Ints
from railloop_core.causes import Cause, by_cause
from railloop_core.control import Progress
from railloop_core.findings import Finding as Finding
from railloop_core.findings import Severity as Severity
from railloop_core.findings import findings_frame as findings_frame
from railloop_core.model.case import Case
from railloop_core.model.timetable import Timetable

_TIGHTEST = 5
# How a notice begins that puts the figures in doubt.
WARNING = "warning: "


class Status(StrEnum):
    """`optimal` is proved; `partial` leaves something out; `infeasible` is proved; `unknown` ran out of time."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    PARTIAL = "partial"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class ServiceDay:
    """The dates on which a feed runs the same `trains`, with the same `overnight` ones from the day before."""

    dates: tuple[str, ...]
    trains: int
    overnight: int
    errors: int
    warnings: int


@dataclass(frozen=True, repr=False)
class Validation:
    """`not_checked` names the rules for which the case has no data.

    If all of a feed's were checked, there are `days`, and `notices` of what was assumed in reading the other ones.
    """

    trains: int
    stations: int
    findings: tuple[Finding, ...]
    not_checked: tuple[str, ...]
    days: tuple[ServiceDay, ...] = ()
    notices: tuple[str, ...] = ()

    @property
    def causes(self) -> tuple[Cause, ...]:
        """The findings in groups, the worst first."""
        return by_cause(self.findings)

    @property
    def errors(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity is Severity.ERROR)

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity is Severity.WARNING)

    @property
    def ok(self) -> bool:
        return not self.errors

    def to_frame(self) -> pd.DataFrame:
        return findings_frame(self.findings)

    def summary(self) -> dict[str, Any]:
        counts = {"errors": len(self.errors), "warnings": len(self.warnings)}
        causes = [
            {"rule": cause.rule, "severity": str(cause.severity), "findings": len(cause.findings)}
            for cause in self.causes
        ]
        days = {"days": [asdict(day) | {"dates": list(day.dates)} for day in self.days]} if self.days else {}
        size = {"trains": self.trains, "stations": self.stations}
        return {**size, **counts, "not_checked": list(self.not_checked), "causes": causes, **days}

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
    """`solution` is the case with this stage's tables filled in, or None if there is no solution.

    `figures` holds the stage's own counts, `findings` what the validator says of the solution, and `reasons` why it
    is partial or missing.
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
    notices: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The line planner's trade_off, if it was asked for."""
        return {breakdown.name: breakdown.to_frame() for breakdown in self.breakdowns}

    @property
    def ok(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    def summary(self) -> dict[str, Any]:
        figures = {name: int(value) if value == int(value) else value for name, value in sorted(self.figures.items())}
        outcome = {"status": str(self.status), "objective": self.objective, "bound": self.bound}
        return {**outcome, "seconds": self.seconds, **figures, "reasons": list(self.reasons)}

    def __repr__(self) -> str:
        return f"SolverResult({self.stage}: {self.status}, objective {self.objective}, bound {self.bound})"


@dataclass(frozen=True, repr=False)
class PeriodicTimetable:
    """The timetable of an event-activity network. `times` has each event's time within the period, by its id.

    `objective` is the passengers' time on their shortest journeys, and no timetable has less than `bound`. Where none
    was found, `times` is empty and `reasons` says why.
    """

    status: Status
    times: Mapping[str, int]
    objective: float | None
    bound: float | None
    seconds: float
    reasons: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    def summary(self) -> dict[str, Any]:
        outcome = {"status": str(self.status), "objective": self.objective, "bound": self.bound}
        return {**outcome, "seconds": self.seconds, "events": len(self.times), "reasons": list(self.reasons)}

    def __repr__(self) -> str:
        return f"PeriodicTimetable({self.status}, objective {self.objective}, bound {self.bound})"


@dataclass(frozen=True)
class Estimate:
    """A metric over the runs. `low` and `high` bound the mean at 95%; one random run gives no such bounds."""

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
    """Random days of a plan. `as_run`, `trace` and the monitors' `findings` are those of the first.

    `notices` says what was assumed, and what to be wary of.
    """

    runs: int
    seed: int
    seconds: float = field(compare=False)
    measured: tuple[Metric, ...]
    as_run: Timetable
    trace: Trace
    findings: tuple[Finding, ...]
    breakdowns: tuple[Breakdown, ...]
    notices: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Means over the runs: by_train, by_section, by_station, by_hour, waits, knock_on and unserved."""
        return {breakdown.name: breakdown.to_frame() for breakdown in self.breakdowns}

    @property
    def metrics(self) -> dict[str, Estimate]:
        return {metric.name: metric.estimate for metric in self.measured}

    def to_frame(self) -> pd.DataFrame:
        """A row for each run, a column for each metric."""
        return pd.DataFrame({metric.name: metric.values for metric in self.measured}).rename_axis("run")

    def summary(self) -> dict[str, Any]:
        metrics = {name: asdict(estimate) for name, estimate in self.metrics.items()}
        whole = {"runs": self.runs, "seed": self.seed, "seconds": self.seconds}
        return {**whole, "metrics": metrics, "notices": list(self.notices)}

    def __repr__(self) -> str:
        means = ", ".join(f"{name} {estimate.mean:,.6g}" for name, estimate in self.metrics.items())
        return f"Simulation({self.runs} runs: {means})"


@dataclass(frozen=True, repr=False)
class Capacity:
    """Two tables, each with the tightest first. A use or a consumption of 1 is full."""

    stations: Breakdown
    sections: Breakdown
    notices: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"station_capacity": self.stations.to_frame(), "section_capacity": self.sections.to_frame()}

    def summary(self) -> dict[str, Any]:
        tightest = (json.loads(table.head(_TIGHTEST).to_json(orient="records")) for table in self.tables.values())
        return dict(zip(("tightest_stations", "tightest_sections"), tightest, strict=True))

    def __repr__(self) -> str:
        return "\n\n".join(table.head(_TIGHTEST).round(3).to_string() for table in self.tables.values())


@dataclass(frozen=True, repr=False)
class Sweep:
    """Mean metrics for each factor on the demand.

    `breaks_at` is the least factor at which full trains leave too many people behind, most of them at `bottleneck`.
    """

    runs: int
    seed: int
    seconds: float = field(compare=False)
    by_factor: Breakdown
    breaks_at: float | None
    bottleneck: str
    notices: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sweep": self.to_frame()}

    def to_frame(self) -> pd.DataFrame:
        return self.by_factor.to_frame()

    def summary(self) -> dict[str, Any]:
        outcome = {
            "breaks_at": self.breaks_at,
            "bottleneck": self.bottleneck,
            "factors": json.loads(self.to_frame().to_json(orient="records")),
            "notices": list(self.notices),
        }
        return {"runs": self.runs, "seed": self.seed, "seconds": self.seconds, **outcome}

    def __repr__(self) -> str:
        return (
            f"Sweep(breaks at x{self.breaks_at:g}, at {self.bottleneck})" if self.breaks_at else "Sweep(never breaks)"
        )
