"""The GTFS feed that a case came from."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class SourceFeed:
    """Kept so that the case can be written back into the feed, and so that the feed's other dates can be checked.

    `archive` is the feed as a zip. The case stands for `trains`, which run on `date` (YYYY-MM-DD) on `routes`: one of
    them that its timetable lacks has been cancelled. `classes` has the class of each route's trains.

    `class_per_route`, `encoding`, `pool` ("file" with `pools`) and `infer_links` are as they were for reading. A blank
    `pool` marks a case from before feeds had pools and links: every trip of its routes is a train, and its links
    say nothing of the feed's.
    """

    name: str
    archive: bytes = field(repr=False)
    date: str
    routes: tuple[str, ...] = field(repr=False)
    trains: tuple[str, ...] = field(repr=False)
    class_per_route: bool = False
    encoding: str = ""
    pool: str = ""
    classes: tuple[str, ...] = field(default=(), repr=False)
    infer_links: bool = False
