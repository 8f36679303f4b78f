"""Which unit works which trains."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """A set of vehicles and its trains, in working order. A case's circulation is a tuple of these."""

    name: str
    trains: tuple[str, ...]
