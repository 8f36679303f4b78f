"""Where to draw each station of a network, for maps and for Netzgrafik-Editor."""

import math
from collections.abc import Sequence

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.model.network import Link, Network

_ITERATIONS = 200


def schematic_sections(network: Network) -> list[Link]:
    """Each once, with the lower station first."""
    return [(here, there) for here, near in enumerate(network.neighbours) for there in sorted(near) if here < there]


def schematic_positions(network: Network, stations: Sequence[int]) -> Floats:
    """East and north of these stations, from 0. They are in order, and include all that a section reaches.

    Every section is about 1 long, so that there is room for names. A line is straight. Any other network has north up if
    every station has coordinates, and otherwise lies along its longest extent.
    """
    sections = schematic_sections(network)
    hops = _hop_counts(stations, sections)
    if hops.max() == len(sections) == len(stations) - 1:
        places = np.column_stack([hops[hops.max(axis=1).argmax()], np.zeros(len(stations))])
    elif (geography := _geography(network, stations)) is not None:
        places = _least_stress(geography, hops)
    else:
        places = _lengthwise(_least_stress(_classical_scaling(hops), hops))
    return np.asarray(places - places.min(axis=0))


def _hop_counts(stations: Sequence[int], sections: list[Link]) -> Floats:
    """Parts that no section joins come to lie side by side."""
    # Imported here: it takes longer to load than most commands take to run.
    from scipy.sparse.csgraph import shortest_path

    joined = np.zeros((len(stations), len(stations)))
    joined[tuple(np.searchsorted(stations, sections).reshape(-1, 2).T)] = 1
    hops = shortest_path(joined, directed=False, unweighted=True)
    return np.where(np.isinf(hops), hops[np.isfinite(hops)].max() / 2 + 2, hops)


def _geography(network: Network, stations: Sequence[int]) -> Floats | None:
    degrees = np.array([(network.stations[code].lon, network.stations[code].lat) for code in stations], dtype=float)
    if np.isnan(degrees).any() or not np.ptp(degrees, axis=0).all():
        return None
    return degrees * (math.cos(math.radians(degrees[:, 1].mean())), 1)


def _classical_scaling(hops: Floats) -> Floats:
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    return vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))


def _least_stress(start: Floats, hops: Floats) -> Floats:
    """Stress majorization (Gansner, Koren and North): distances on the map approach the counts of sections."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    # Stations that start on one spot would never part.
    places = start / np.ptp(start) + np.random.default_rng(0).normal(0, 1e-4, start.shape)
    for _ in range(_ITERATIONS):
        x, y = places.T
        apart = np.hypot(x[:, None] - x, y[:, None] - y)
        pull = np.divide(weights * hops, apart, out=np.zeros_like(hops), where=apart > 0)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def _lengthwise(places: Floats) -> Floats:
    """With the first station on the left, and the last in the lower half."""
    centred = places - places.mean(axis=0)
    _, extents, axes = np.linalg.svd(centred, full_matrices=False)
    # A ring or a star has no longest extent.
    if extents[1] > 0.95 * extents[0]:
        across, up = next(place for place in centred if math.hypot(*place) > 0.1)
        axes = np.array([[across, up], [-up, across]]) / math.hypot(across, up)
    turned = centred @ axes.T
    return turned * (-1 if turned[0, 0] > 0 else 1, -1 if turned[-1, 1] > 0 else 1)
