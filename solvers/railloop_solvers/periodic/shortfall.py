"""By how much services need more units or hours than the case has."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from railloop_core.model.settings import Settings


class ShortFleet(NamedTuple):
    """That of a class, or with a blank one the whole fleet."""

    train_class: str
    needed: int
    available: int


class Shortfall(NamedTuple):
    """`train_hours` are those that are needed, where they are more than the case allows; else 0."""

    fleets: tuple[ShortFleet, ...] = ()
    train_hours: float = 0

    @property
    def figures(self) -> dict[str, float]:
        units: dict[str, float] = {units_label(fleet.train_class): fleet.needed for fleet in self.fleets}
        return units | ({"train_hours": self.train_hours} if self.train_hours else {})

    def reasons(self, settings: Settings) -> Iterator[str]:
        """Where it is proved."""
        for fleet in self.fleets:
            yield (
                f"the services need at least {fleet.needed} {units_label(fleet.train_class)}, and the fleet has "
                f"{fleet.available}; raise the fleet, lengthen an interval or shorten min_turn"
            )
        if hours := self.train_hours:
            most = settings.services.train_hours
            yield f"the services run for at least {hours:,.1f} hours together, and train_hours is {most:g}"


def shortfall_of(settings: Settings, units: int, by_class: Counter[str], train_hours: float) -> Shortfall:
    fleets = [("", units, settings.circulation.fleet)]
    fleets += [(name, by_class[name], own.fleet) for name, own in settings.classes.items()]
    short = (ShortFleet(name, needed, fleet) for name, needed, fleet in fleets if fleet is not None and needed > fleet)
    most_hours = settings.services.train_hours
    return Shortfall(tuple(short), train_hours if most_hours is not None and train_hours > most_hours else 0)


def units_label(train_class: str) -> str:
    return f"units of {train_class}" if train_class else "units"
