"""Writing an instance's timetable."""

from collections.abc import Mapping

TIMETABLE_FILE = "periodic_timetable.csv"


def timetable_text(times: Mapping[str, int]) -> str:
    """As TimPassLib takes it, with numbered events in their order."""
    events = sorted(times, key=lambda event: (len(event), event))
    return "# event_id; time\n" + "".join(f"{event}; {times[event]}\n" for event in events)
