"""What the server and a worker process say to each other. Requests and results pass through as bytes."""

import pickle
import struct
from dataclasses import dataclass
from enum import Enum, auto
from types import SimpleNamespace

from railloop_server.failures import CallError
from railloop_server.options import RequestLimits

LENGTH = struct.Struct(">Q")


@dataclass(frozen=True)
class Order:
    """`request` is a serialised message of the type `kind`. With `only_check`, its work is read but not done."""

    kind: str
    request: bytes
    limits: RequestLimits
    only_check: bool = False


@dataclass(frozen=True)
class Step:
    """A serialised Progress."""

    progress: bytes


@dataclass(frozen=True)
class Receipt:
    """The reply to `only_check`: what the server must know of a job that it does not read itself."""

    kind: str
    key: str
    digest: bytes

    def write(self) -> bytes:
        return pickle.dumps(self)

    @classmethod
    def read(cls, reply: bytes) -> "Receipt":
        return pickle.loads(reply)


class Signal(Enum):
    READY = auto()
    STOP = auto()


# A worker answers an order with any number of steps, and then the serialised reply or an error.
Frame = Order | Step | Signal | bytes | CallError


def packed(frame: Frame) -> list[bytes]:
    """Its length, then its pickle in parts. A large request is one of them as it is, with no copy made."""
    parts: list[bytes] = []
    pickle.dump(frame, SimpleNamespace(write=parts.append))
    return [LENGTH.pack(sum(map(len, parts))), *parts]
