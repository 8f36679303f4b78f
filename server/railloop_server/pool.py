"""The bounded queue in front of the workers.

Calls and jobs take their turns in the order in which they came. A quick call may also take the spare worker, which long
work never gets, and has places in the queue that long work cannot fill.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from typing import Protocol

import grpc

from railloop_server.failures import CallError
from railloop_server.frames import Order
from railloop_server.processes import OnProgress


class Engine(Protocol):
    """Worker processes here, or a Dask cluster."""

    async def perform(self, order: Order, on_progress: OnProgress, stop: asyncio.Event) -> bytes: ...

    async def close(self) -> None: ...


@dataclass
class Workers:
    """An engine, and how many orders it may have in hand."""

    engine: Engine
    count: int
    busy: int = 0

    @property
    def has_room(self) -> bool:
        return self.busy < self.count

    async def perform(
        self, order: Order, on_progress: OnProgress = lambda _: None, stop: asyncio.Event | None = None
    ) -> bytes:
        """Only during a turn."""
        try:
            async with asyncio.timeout(order.limits.seconds):
                return await self.engine.perform(order, on_progress, stop or asyncio.Event())
        except TimeoutError:
            raise CallError.of(
                grpc.StatusCode.DEADLINE_EXCEEDED,
                f"this server allows at most {order.limits.seconds:,g} seconds of work for one request",
            ) from None


@dataclass(eq=False)
class _Waiter:
    is_quick: bool
    workers: Workers | None = None
    called: asyncio.Event = field(default_factory=asyncio.Event)


class Pool:
    def __init__(self, workers: Workers, queue: int, spare: Workers | None = None) -> None:
        self._workers = workers
        self._spare = spare
        self._queue = queue
        self._waiting: deque[_Waiter] = deque()
        self._admitted = {True: 0, False: 0}

    @property
    def busy(self) -> int:
        return self._workers.busy + (self._spare.busy if self._spare else 0)

    @property
    def admitted(self) -> int:
        return sum(self._admitted.values())

    def admit(self, is_quick: bool = False) -> None:
        """However full the queue is."""
        self._admitted[is_quick] += 1

    def release(self, is_quick: bool = False) -> None:
        self._admitted[is_quick] -= 1

    @contextmanager
    def place(self, is_quick: bool = False) -> Iterator[None]:
        """Held from before a request is read until its reply is sent, so that memory is bounded too."""
        if self._admitted[is_quick] >= self._workers.count + self._queue:
            raise CallError.of(
                grpc.StatusCode.RESOURCE_EXHAUSTED, f"the server's queue of {self._queue} is full; try again later"
            )
        self.admit(is_quick)
        try:
            yield
        finally:
            self.release(is_quick)

    @asynccontextmanager
    async def turn(self, is_quick: bool = False) -> AsyncIterator[Workers]:
        waiter = _Waiter(is_quick)
        self._waiting.append(waiter)
        try:
            self._call_next()
            await waiter.called.wait()
            assert waiter.workers
            yield waiter.workers
        finally:
            if waiter.workers:
                waiter.workers.busy -= 1
            else:
                self._waiting.remove(waiter)
            self._call_next()

    def _call_next(self) -> None:
        while self._waiting and self._workers.has_room:
            self._call(self._waiting[0], self._workers)
        if self._spare and self._spare.has_room:
            quick = next((waiter for waiter in self._waiting if waiter.is_quick), None)
            if quick:
                self._call(quick, self._spare)

    def _call(self, waiter: _Waiter, workers: Workers) -> None:
        self._waiting.remove(waiter)
        workers.busy += 1
        waiter.workers = workers
        waiter.called.set()
