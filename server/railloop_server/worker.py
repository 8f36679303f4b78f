"""A worker process: `python -m railloop_server.worker SCRATCH`. It does one order at a time, from standard input."""

import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
from typing import BinaryIO

from railloop_server.frames import LENGTH, Frame, Order, Signal, Step, packed
from railloop_server.process_groups import kill_group

_Orders = queue.SimpleQueue[tuple[Order, threading.Event]]


def _listen(pipe: BinaryIO, orders: _Orders, scratch: str) -> None:
    """Each order has its own stop signal, so a stop is neither lost before the work begins nor kept for the next."""
    stop = threading.Event()
    try:
        while header := pipe.read(LENGTH.size):
            frame = pickle.loads(pipe.read(*LENGTH.unpack(header)))
            if frame is Signal.STOP:
                stop.set()
            else:
                orders.put((frame, stop := threading.Event()))
            del frame
    finally:
        # The server is gone, so nobody wants the work in hand.
        shutil.rmtree(scratch, ignore_errors=True)
        kill_group(os.getpid())
        os._exit(0)


def main(scratch: str) -> None:
    # A service manager signals every process, but it is the server that decides when its workers end.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    tempfile.tempdir = scratch
    # Whatever a library prints must not get between the frames.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    orders: _Orders = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, orders, scratch), daemon=True).start()
    sending = threading.Lock()

    def send(frame: Frame) -> None:
        with sending:
            replies.writelines(packed(frame))
            replies.flush()

    import railloop
    from railloop_server.operations import answer

    # The library loads each function on first use, for which no quick call should have to wait.
    _ = railloop.validate, railloop.example
    send(Signal.READY)
    while True:
        send(answer(*orders.get(), lambda progress: send(Step(progress))))


if __name__ == "__main__":
    main(sys.argv[1])
