"""How one kind of resource is described, before all kinds are compiled into one set of tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from railloop_core.arrays import Flags, Ints, Names
from railloop_core.model.class_rules import Headway, HeadwayTable
from railloop_core.track.tables import NO_GAP, NONE, UNLIMITED, Kind, Role

_NO_HEADWAY = Headway(NO_GAP, stated=True)
_NO_HEADWAYS = ((_NO_HEADWAY, _NO_HEADWAY), (_NO_HEADWAY, _NO_HEADWAY))


@dataclass(frozen=True)
class Separation:
    """What keeps a class of train apart from others on a resource.

    Behind a leader from its own side, it keeps `entry` and `exit`, indexed [leader stops][follower stops]. It enters
    `opposing` after one from another side has left. For all who follow, it holds the resource until `release` after
    it has left, and for `least_hold` in all.
    """

    entry: HeadwayTable = _NO_HEADWAYS
    exit: HeadwayTable = _NO_HEADWAYS
    opposing: Headway = _NO_HEADWAY
    release: int = NO_GAP
    least_hold: int = 0


@dataclass(frozen=True)
class Resource:
    """See `tables.RESOURCE`. `label` is what the timetable calls it, where a train has a choice."""

    capacity: int = 1
    label: int | str = 0
    closes: int = 0
    closed_for: int = 0
    limits_overtaking: bool = False


@dataclass(frozen=True)
class Claims:
    """The occupations of one kind of resource. Each array has an entry for each, or is one value for all.

    An occupation needs one resource of its `pool`, which indexes `pools`. `allowed` narrows that choice for some of them,
    and `stated` has the timetable's own choice; both count within the pool. `separation` indexes `separations`.
    With a label in `only_on`, a run is held only on that running track, and a stay or a point only with that platform.
    All take their resource `setup` seconds before their start. The other fields are those of `tables.OCCUPATION`.
    The resource of a point holds one train.
    """

    kind: Kind
    role: Role
    pools: Sequence[Sequence[Resource]]
    pool: Ints
    call: Ints
    start: Ints
    end: Ints
    separations: Sequence[Separation] = (Separation(),)
    separation: Ints | int = 0
    side: Ints | int = 0
    most_overtaken: Ints | int = UNLIMITED
    only_if_stopping: Flags | bool = False
    stated: Ints | int = NONE
    allowed: Mapping[int, Sequence[int]] = field(default_factory=dict)
    only_on: Ints | Names | None = None
    setup: int = 0
