"""Where to draw each station of a network."""

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.model.network import Network

_ROUNDS = 150


def schematic_positions(network: Network) -> Floats:
    """East and north of each station, on a scale at which a usual section is 1 long.

    All sections are drawn about as long, so that there is room for names. Coordinates, if every station has them, only
    set the directions.
    """
    # Imported here: it takes longer to load than most commands take to run.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    size = len(network.stations)
    links = np.array([(here, there) for here, near in enumerate(network.neighbours) for there in near]).reshape(-1, 2)
    graph = coo_array((np.ones(len(links)), tuple(links.T.astype(np.int32))), shape=(size, size))
    apart = shortest_path(graph.tocsr(), unweighted=True)
    # Parts that no section joins lie side by side.
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() / 2 + 2
    places = _on_the_ground(network)
    return _relaxed(_scaled_classically(apart) if places is None else places, apart)


def _on_the_ground(network: Network) -> Floats | None:
    if any(station.lat is None or station.lon is None for station in network.stations):
        return None
    lon, lat = np.array([(station.lon, station.lat) for station in network.stations], dtype=float).T
    places = np.column_stack([lon * np.cos(np.radians(lat.mean())), lat])
    return (places - places.mean(axis=0)) / np.ptp(places, axis=0).max() if np.ptp(places, axis=0).any() else None


def _scaled_classically(apart: Floats) -> Floats:
    """Classical multidimensional scaling, with the first station on the left."""
    squares = apart**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    places = np.zeros((len(apart), 2))
    places[:, : len(values)] = (vectors * np.sqrt(values.clip(0)))[:, :-3:-1]
    # Branches that are alike would otherwise start, and stay, on top of each other.
    places[:, 1] += np.linspace(0, 1e-3, len(apart))
    return np.asarray(places * np.where(places[0] > 0, -1, 1))


def _relaxed(places: Floats, apart: Floats) -> Floats:
    """Stress majorisation: each station moves to where the others, the near ones most, would have it."""
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    places = places * apart.max() / max(np.ptp(places, axis=0).max(), 1e-9)
    for _ in range(_ROUNDS if len(apart) > 1 else 0):
        offsets = places[:, None] - places[None]
        pull = weights * apart / np.maximum(np.hypot(offsets[..., 0], offsets[..., 1]), 1e-9)
        wanted = (weights @ places + np.einsum("ij,ijk->ik", pull, offsets)) / weights.sum(axis=1)[:, None]
        places = (places + wanted) / 2
    return places
