"""How long requests wait when they arrive at a fixed rate, whatever the server is busy with."""

from __future__ import annotations

import gc
import random
import time
from collections.abc import Iterator
from contextlib import suppress

from .data import fill, key, now_ms, sets
from .group import each
from .harness import Client, ReplyError, Server, encode, on_client_cpu

PERIOD = 0.0002
BURST_REPLY_BYTES = 10 * len(b"$64\r\n%64s\r\n" % b"") + 10 * len(b"+OK\r\n")


def make_bursts(seconds: float, lasting: int, first_new: int) -> list[bytes]:
    """20 requests for each period: 10 read lasting keys, 5 add keys, and 5 add keys that live for a second."""
    draw, text = random.Random(first_new).randrange, b"x" * 64
    return [
        b"".join(
            encode("GET", key(draw(lasting))) + encode("SET", key(i), text, *(("PX", 1000) if i % 2 else ()))
            for i in range(first, first + 10)
        )
        for first in range(first_new, first_new + 10 * round(seconds / PERIOD), 10)
    ]


def waits_at_fixed_rate(server: Server, bursts: list[bytes]) -> list[float]:
    """Each burst's wait for its last reply in ms, sorted. The loop is open: a burst leaves when it is due, and
    its wait counts from then, so a stall counts against every request that it holds up."""
    waits: list[float] = []
    unsent, due, received = bytearray(), 0, 0
    with Client(server.port).socket as socket, on_client_cpu():
        socket.setblocking(False)
        gc.collect()
        start = time.perf_counter()
        while len(waits) < len(bursts):
            now = time.perf_counter() - start
            if now > len(bursts) * PERIOD + 10:
                raise ReplyError("replies are missing")
            while due < len(bursts) and due * PERIOD <= now:
                unsent += bursts[due]
                due += 1
            with suppress(BlockingIOError):
                if unsent:
                    del unsent[: socket.send(unsent)]
            with suppress(BlockingIOError):
                replies = socket.recv(1 << 16)
                if not replies or b"\r\n-ERR" in replies:
                    raise ReplyError("a request was refused")
                received += len(replies)
            now = time.perf_counter() - start
            waits += [1000 * (now - burst * PERIOD) for burst in range(len(waits), received // BURST_REPLY_BYTES)]
    if received != len(bursts) * BURST_REPLY_BYTES:
        raise ReplyError("the replies were not those expected")
    return sorted(waits)


@each
def latency(command: str) -> Iterator[tuple[str, float]]:
    """100,000 requests a second. The first run takes the keys past 2^21, where a table that doubles does so."""
    lasting, dying = 2_000_000, 1_000_000
    steady, during_expiry = make_bursts(5, lasting, 10_000_000), make_bursts(4, lasting, 20_000_000)
    with Server(command, needs_keyspace=False) as server:
        fill(server, lasting, 64)
        waits = waits_at_fixed_rate(server, steady)
        yield "median wait at 100K requests/s (ms)", waits[len(waits) // 2]
        yield "p99.9 wait, as keys are added and expire (ms)", waits[len(waits) * 999 // 1000]
        if not server.has_keyspace:
            return
        deadline = now_ms() + 1000 + dying // 200
        server.client.load(sets(range(lasting, lasting + dying), 16, 16, lambda _: deadline))
        if deadline - now_ms() < 500:
            raise ReplyError("the load took too long")
        time.sleep((deadline - now_ms() - 500) / 1000)
        waits = waits_at_fixed_rate(server, during_expiry)
        yield "p99.9 wait, as 1M keys fall due at once (ms)", waits[len(waits) * 999 // 1000]
