"""The same trains and passengers in Eclipse SUMO, which also models acceleration, braking and following, each second."""

import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import railloop

_TOOLS = Path(sys.executable).parent
_PLATFORM_METRES = 500


def is_installed() -> bool:
    return (_TOOLS / "sumo").exists()


def _write(
    path: Path, root: str, elements: list[tuple[str, dict[str, object], list[tuple[str, dict[str, object]]]]]
) -> str:
    tree = ElementTree.Element(root)
    for tag, attributes, children in elements:
        parent = ElementTree.SubElement(tree, tag, {key: str(value) for key, value in attributes.items()})
        for child, details in children:
            ElementTree.SubElement(parent, child, {key: str(value) for key, value in details.items()})
    ElementTree.ElementTree(tree).write(path)
    return str(path)


def prepare(case: railloop.Case, folder: Path) -> list[str]:
    """Writes a double line with a platform in each direction at each station. Returns the command that runs the day."""
    table, demand = case.timetable, case.demand
    assert table and demand
    nodes, edges, stops = [], [], []
    for way, order in (("d", range(len(case.stations))), ("u", range(len(case.stations) - 1, -1, -1))):
        for at in order:
            for end, metres in (("in", -_PLATFORM_METRES), ("out", _PLATFORM_METRES)):
                x = 1000 * (case.stations[at].km or 0) + (metres if way == "d" else -metres) / 2
                nodes.append(("node", {"id": f"{way}{at}{end}", "x": x, "y": 50 * (way == "d")}, []))
            stops.append(("trainStop", {"id": f"{way}{at}", "lane": f"{way}{at}_0", "personCapacity": 10**5}, []))
        links = [(f"{way}{at}", f"{way}{at}in", f"{way}{at}out") for at in order]
        links += [(f"{way}{here}-{there}", f"{way}{here}out", f"{way}{there}in") for here, there in pairwise(order)]
        edges += [
            ("edge", {"id": name, "from": start, "to": end, "speed": 97, "allow": "rail"}, [])
            for name, start, end in links
        ]

    movers = []
    for train in range(len(table)):
        calls = range(table.first[train], table.last[train] + 1)
        stations = table.station[calls].tolist()
        way = "d" if stations[0] < stations[-1] else "u"
        route = [f"{way}{stations[0]}", *(f"{way}{here}-{there} {way}{there}" for here, there in pairwise(stations))]
        halts = [
            ("stop", {"trainStop": f"{way}{table.station[call]}", "until": table.departure[call], "duration": 30})
            for call in calls
            if table.stop[call]
        ]
        details = {
            "id": f"t{train}",
            "type": "unit",
            "line": way,
            "depart": table.departure[calls[0]] - 60,
            "departPos": "stop",
        }
        movers.append(("vehicle", details, [("route", {"edges": " ".join(route)}), *halts]))
    random = np.random.default_rng(0)
    for origin, destination, start, end, people in zip(
        demand.origin, demand.destination, demand.start, demand.end, demand.passengers, strict=True
    ):
        way = "d" if origin < destination else "u"
        ride = [("ride", {"from": f"{way}{origin}", "trainStop": f"{way}{destination}", "lines": "ANY"})]
        for time in random.integers(start, end, random.poisson(people)):
            movers.append(
                ("person", {"id": f"p{len(movers)}", "depart": time, "departPos": _PLATFORM_METRES / 2}, ride)
            )
    seats = max(train_class.seats or 0 for train_class in case.settings.classes.values())
    unit = {
        "id": "unit",
        "vClass": "rail",
        "length": 400,
        "maxSpeed": 97,
        "accel": 0.6,
        "decel": 0.8,
        "personCapacity": seats,
        "boardingDuration": 0,
        "carFollowModel": "Krauss",
        "sigma": 0,
    }
    movers = [("vType", unit, []), *sorted(movers, key=lambda mover: mover[1]["depart"])]

    network = str(folder / "net.xml")
    shapes = ["-n", _write(folder / "nodes.xml", "nodes", nodes), "-e", _write(folder / "edges.xml", "edges", edges)]
    subprocess.run(
        [_TOOLS / "netconvert", *shapes, "-o", network, "--xml-validation", "never"], check=True, capture_output=True
    )
    files = [
        "-n",
        network,
        "-a",
        _write(folder / "stops.xml", "additional", stops),
        "-r",
        _write(folder / "day.xml", "routes", movers),
    ]
    day = ["-b", str(min(demand.start.min(), table.departure.min()) - 60), "-e", str(table.arrival.max() + 3600)]
    quiet = [
        "--no-step-log",
        "--no-warnings",
        "--duration-log.statistics",
        "--xml-validation",
        "never",
        "--time-to-teleport",
        "-1",
    ]
    return [str(_TOOLS / "sumo"), *files, *day, *quiet]


def run(command: list[str]) -> int:
    """Returns the passengers delivered."""
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return int(re.findall(r"Ride Statistics \(avg of (\d+)", printed)[0])
