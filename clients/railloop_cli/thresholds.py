"""--fail-if: tests on a simulation's metrics."""

import operator
import re
from dataclasses import dataclass

from railloop._wording.results import METRIC_TEXTS
from railloop_core.errors import InputError, unknown
from railloop_core.results import Simulation

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TEST = re.compile(r"\s*(\w+)(?:\.(mean|low|high|p95))?\s*(<=?|>=?)\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*")


@dataclass(frozen=True)
class Threshold:
    metric: str
    statistic: str
    comparison: str
    limit: float

    def failure(self, simulation: Simulation) -> str | None:
        """A metric that was not measured fails: a test that cannot be made has not been passed."""
        name = f"{self.metric}.{self.statistic}"
        if (value := getattr(simulation.metrics.get(self.metric), self.statistic, None)) is None:
            return f"--fail-if: {name} was not measured in this simulation"
        is_met = _COMPARISONS[self.comparison](value, self.limit)
        return f"--fail-if: {name} is {value:,.6g}, which is {self.comparison} {self.limit:g}" if is_met else None


def parse_threshold(text: str) -> Threshold:
    if not (found := _TEST.fullmatch(text)):
        raise InputError(
            f'--fail-if: cannot read {text!r}; write a test such as "punctuality<0.9" or "wait_mean.p95>12"'
        )
    if found[1] not in METRIC_TEXTS:
        raise InputError(f"--fail-if: {unknown('metric', found[1], METRIC_TEXTS)}")
    return Threshold(found[1], found[2] or "mean", found[3], float(found[4]))
