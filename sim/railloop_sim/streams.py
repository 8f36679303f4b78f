"""Random streams keyed by seed, run and subject.

A draw depends on nothing else, so results are the same on any number of workers, and two plans meet the same
passengers and the same delays. The generator is SplitMix64: starting a stream costs one hash, which matters with a
stream for every demand row and every stop.
"""

import hashlib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import kernel

Keys = NDArray[np.uint64]
_TAIL = 7.69711747013105
STEP = np.uint64(0x9E3779B97F4A7C15)


def name_keys(names: Iterable[str]) -> Keys:
    digests = b"".join(hashlib.blake2b(name.encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def subject_keys(*parts: NDArray[Any]) -> Keys:
    """A key for each row of these columns. Rows that are alike are told apart by their order."""
    keys = np.zeros(len(parts[0]), dtype=np.uint64)
    for part in parts:
        keys = _mix_all(keys ^ part.astype(np.uint64))
    repeats = pd.Series(keys).groupby(keys).cumcount().to_numpy()
    return _mix_all(keys ^ repeats.astype(np.uint64))


def run_key(seed: int, run: int, purpose: str) -> np.uint64:
    return np.uint64(name_keys([f"{seed} {run} {purpose}"])[0])


@kernel
def mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def _mix_all(keys: Keys) -> Keys:
    mixed = np.empty_like(keys)
    for at in range(len(keys)):
        mixed[at] = mix(keys[at] + STEP)
    return mixed


@kernel
def uniform(stream: np.uint64, draw: int) -> float:
    """A stream's n-th number, strictly between 0 and 1."""
    return (float(np.int64(mix(stream + np.uint64(draw + 1) * STEP) >> np.uint64(12))) + 0.5) * 2.0**-52


def _ziggurat_edges() -> Floats:
    """The right edges of 256 strips of equal area under exp(-x), from the base up (Marsaglia and Tsang, 2000)."""
    edges = [_TAIL + 1, _TAIL]
    while len(edges) < 256:
        edges.append(-math.log(math.exp(-edges[-1]) + (_TAIL + 1) * math.exp(-_TAIL) / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()


@kernel
def exponential(stream: np.uint64, draw: int) -> float:
    """A stream's n-th exponential number of mean 1. Nearly all need no logarithm, which would be most of a day's work."""
    bits = mix(stream + np.uint64(draw + 1) * STEP)
    while True:
        strip = bits & np.uint64(255)
        value = float(np.int64(bits >> np.uint64(11))) * 2.0**-53 * _EDGES[strip]
        inside = _EDGES[strip + np.uint64(1)]
        if value < inside:
            return float(value)
        if strip == 0:
            return _TAIL - math.log(uniform(bits, 0))
        low = math.exp(-_EDGES[strip])
        if low + uniform(bits, 0) * (math.exp(-inside) - low) < math.exp(-value):
            return float(value)
        bits = mix(bits)


@kernel
def gamma(stream: np.uint64, shape: float) -> float:
    """Gamma with scale 1, by the method of Marsaglia and Tsang (2000)."""
    if shape <= 0:
        return 0.0
    boost = uniform(stream, 0) ** (1 / shape) if shape < 1 else 1.0
    centre = shape + (1 if shape < 1 else 0) - 1 / 3
    draw = 1
    while True:
        normal = math.sqrt(-2 * math.log(uniform(stream, draw))) * math.cos(2 * math.pi * uniform(stream, draw + 1))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0 and math.log(uniform(stream, draw + 2)) < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
            return float(centre * cube * boost)
        draw += 3


@kernel
def own_delays(subjects: Keys, run: np.uint64, chance: float, mean: float) -> Ints:
    """Seconds for each subject: with that chance an exponential time, else none."""
    delays = np.zeros(len(subjects), dtype=np.int64)
    for at in range(len(subjects)):
        stream = mix(subjects[at] ^ run)
        if uniform(stream, 0) < chance:
            delays[at] = round(-mean * math.log(uniform(stream, 1)))
    return delays


@kernel
def uniforms(subjects: Keys, run: np.uint64) -> Floats:
    """A number between 0 and 1 for each subject."""
    numbers = np.empty(len(subjects))
    for at in range(len(subjects)):
        numbers[at] = uniform(mix(subjects[at] ^ run), 0)
    return numbers
