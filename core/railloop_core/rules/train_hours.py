"""train_hours: the trains of a case with services run no longer, all together, than `[services]` allows."""

from collections.abc import Iterator

from railloop_core.clock import HOUR
from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.reporting import error_of_no_train


def check_train_hours(moves: Movements) -> Iterator[Finding]:
    most, hours = moves.case.settings.services.train_hours, int(moves.timetable.travel_times.sum()) / HOUR
    if moves.case.services and most is not None and hours > most:
        message = f"the trains run for {hours:,.2f} hours together; train_hours is {most:,g}"
        yield error_of_no_train("train_hours", message, required=most, actual=round(hours, 2))
