"""skylight: no train is in a section while it is closed."""

from collections.abc import Iterator

import numpy as np

from railloop_core.clock import DAY, format_duration, format_time
from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.reporting import finding_in, in_minutes, severity


def check_skylights(moves: Movements) -> Iterator[Finding]:
    hops, starts, lengths = moves.closures
    enters, leaves = moves.departure[hops], moves.arrival[hops + 1]
    # The first of the daily closures that ends after the train has entered.
    closes = starts + ((enters - starts - lengths) // DAY + 1) * DAY
    for at in np.flatnonzero(closes < leaves).tolist():
        hop, start, length = int(hops[at]), int(starts[at]), int(lengths[at])
        time = int(max(enters[at], closes[at]))
        inside = min(leaves[at], closes[at] + length) - time
        train, place = moves.train_name(hop), moves.section_name(hop)
        hours = f"{format_time(start)}-{format_time((start + length) % DAY)}"
        message = f"{train} is in {place} for {format_duration(inside)} of its closure, {hours}"
        level = severity(moves, hop, hop + 1)
        yield finding_in(moves, "skylight", hop, message, **in_minutes(0, inside), level=level, time=time)
