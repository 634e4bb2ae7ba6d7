"""The keys, values and deadlines that servers are loaded with."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterable, Iterator

from .harness import Server

NOISE = random.Random(1).randbytes(1 << 16)


def key(i: int) -> bytes:
    """16 bytes, spelled as redis-benchmark spells its keys."""
    return b"key:%012d" % i


def value(i: int, low: int, high: int) -> bytes:
    """Incompressible, with lengths spread over low..high so that no size class is favoured."""
    start = i * 7919 % 60000
    return NOISE[start : start + low + i % (high - low + 1)]


def sets(ids: Iterable[int], low: int, high: int, deadline: Callable[[int], int] | None = None) -> Iterator[bytes]:
    for i in ids:
        v = value(i, low, high)
        body = b"$3\r\nSET\r\n$16\r\nkey:%012d\r\n$%d\r\n%s\r\n" % (i, len(v), v)
        yield b"*5\r\n%s$4\r\nPXAT\r\n$13\r\n%d\r\n" % (body, deadline(i)) if deadline else b"*3\r\n" + body


def fill(server: Server, keys: int, size: int) -> None:
    """Sets whole thousands of keys from key(0) on, many times quicker than `sets` can."""
    if server.has_keyspace:
        pieces = b"".join(sets(range(1000), size, size)).split(b"key:000000000")
        for thousand in range(keys // 1000):
            server.client.send_batch((b"key:%09d" % thousand).join(pieces), 1000)


def now_ms() -> int:
    return int(time.time() * 1000)


def hours_away() -> Callable[[int], int]:
    """Deadlines scattered between one and two hours from now."""
    start = now_ms() + 3_600_000
    return lambda i: start + i * 2654435761 % 3_600_000
