"""A route's `route_type` as a mode of transport."""

TRAIN, METRO, TRAM = "rail", "metro", "tram"
RAIL_MODES = frozenset([TRAIN, METRO, TRAM, "monorail", "cable tram", "funicular"])

_MODE_OF_TYPE = {
    0: TRAM,
    1: METRO,
    2: TRAIN,
    3: "bus",
    4: "ferry",
    5: "cable tram",
    6: "aerial lift",
    7: "funicular",
    11: "bus",
    12: "monorail",
    405: "monorail",
}
# The extended types come in hundreds. Each has its mode, and the last number that is defined.
_FAMILIES = {
    100: (TRAIN, 117),
    200: ("bus", 209),
    300: (TRAIN, 300),
    400: (METRO, 405),
    500: (METRO, 500),
    600: (METRO, 600),
    700: ("bus", 716),
    800: ("bus", 800),
    900: (TRAM, 906),
    1000: ("ferry", 1021),
    1200: ("ferry", 1200),
    1300: ("aerial lift", 1307),
    1400: ("funicular", 1402),
}


def mode_of(route_type: int) -> str:
    if route_type in _MODE_OF_TYPE:
        return _MODE_OF_TYPE[route_type]
    family = _FAMILIES.get(route_type // 100 * 100)
    return family[0] if family else f"type {route_type}"


def is_defined(route_type: int) -> bool:
    """Whether the reference, or its list of extended types, has this number for a service on land or water."""
    family = _FAMILIES.get(route_type // 100 * 100)
    return route_type in _MODE_OF_TYPE or (family is not None and route_type <= family[1])
