"""The validator, for more than one day."""

from railloop._analysis.all_dates import validate_dates
from railloop_core.budget import Budget, ProgressCallback, StopSignal
from railloop_core.model.case import Case
from railloop_core.results import Validation


def validate_all_dates(
    case: Case, *, progress: ProgressCallback | None = None, stop: StopSignal | None = None
) -> Validation:
    """Check each distinct day of the feed that the case was read from, with the trains that run over from the day before.

    The case's own tracks and rules hold. Where its trains differ from the feed's, the feed is checked as `write` would
    give it. A finding that recurs is listed once, with its first date.

    Args:
        case: A case that was read from a feed, or made from one.
        progress: Called as each distinct day is begun.
        stop: Once it is set, StoppedError is raised.

    Returns:
        The findings, and the feed's distinct `days`.

    Raises:
        InputError: The case has no feed, or the feed no rail service.
    """
    return validate_dates(case, Budget("validate", progress=progress, stop=stop))
