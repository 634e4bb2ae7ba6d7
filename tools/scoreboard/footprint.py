"""Memory per item, and how memory follows the data."""

from __future__ import annotations

import bisect
import itertools
import random
import statistics
import time
from collections.abc import Callable, Iterable, Iterator

from .data import hours_away, key, now_ms, sets, value
from .group import each
from .harness import Server, encode

MIB = 1 << 20


def overhead(command: str, load: Callable[[range], Iterable[bytes]], payload: float, count: int) -> float:
    """RSS per item beyond its payload, averaged from count to 2 * count items: a whole doubling,
    so that no table is caught at its best or worst fill."""
    with Server(command) as server:
        empty, done, samples = server.rss(), 0, []
        for step in range(8):
            total = int(count * 2 ** (step / 8))
            server.client.load(load(range(done, total)))
            done = total
            samples.append((server.rss() - empty) / total - payload)
        return statistics.mean(samples)


@each
def memory(command: str) -> Iterator[tuple[str, float]]:
    count, later = 1_000_000, hours_away()
    yield "overhead, 8-40 B values (B/key)", overhead(command, lambda r: sets(r, 8, 40), 16 + 24, count)
    yield "overhead, 40-300 B values (B/key)", overhead(command, lambda r: sets(r, 40, 300), 16 + 170, count)
    yield "overhead, 8-40 B with TTL (B/key)", overhead(command, lambda r: sets(r, 8, 40, later), 16 + 24, count)


@each
def types_memory(command: str) -> Iterator[tuple[str, float]]:
    def member(i: int) -> bytes:
        return b"%08d" % i + value(i, 1, 15)  # 16 bytes on average

    def small_hash(i: int) -> bytes:
        return encode("HSET", key(i), *itertools.chain(*((b"field%d" % f, value(i + f, 8, 24)) for f in range(10))))

    def of(make: Callable[[int], bytes], payload: float, count: int = 500_000) -> float:
        return overhead(command, lambda ids: map(make, ids), payload, count)

    yield "overhead, 10-field hashes (B/key)", of(small_hash, 16 + 10 * (6 + 16), 100_000)
    yield "overhead, big hash (B/field)", of(lambda i: encode("HSET", "k", member(i), value(i, 8, 40)), 16 + 24)
    yield "overhead, big set (B/member)", of(lambda i: encode("SADD", "k", member(i)), 16)
    yield "overhead, big sorted set (B/member)", of(lambda i: encode("ZADD", "k", i * 7919 % 99991, member(i)), 16 + 8)
    yield "overhead, stream (B/entry)", of(
        lambda i: encode("XADD", "k", "*", "source", member(i), "data", value(i, 8, 40)), 16 + 24
    )
    ttl = ("PXAT", now_ms() + 3_600_000)
    yield "overhead, EXHSET with TTL (B/field)", of(
        lambda i: encode("EXHSET", "k", member(i), value(i, 8, 40), ttl[0], ttl[1] + i * 7919 % 999_983), 16 + 24
    )


@each
def growth(command: str) -> Iterator[tuple[str, float]]:
    """Grows to 9M keys, 5,000 at a time (about 0.3 MiB of data a step)."""
    with Server(command) as server:
        used = []
        for start in range(0, 9_000_000, 5000):
            server.client.load(sets(range(start, start + 5000), 8, 8))
            used.append(int(server.client.info("memory")["used_memory"]))
        yield "largest memory step, growing to 9M keys (MiB)", max(b - a for a, b in itertools.pairwise(used)) / MIB


@each
def cache(command: str) -> Iterator[tuple[str, float]]:
    """A look-aside cache: Zipf(0.9) reads over 2M keys, each miss set with a TTL, in 32 MiB."""
    keys, rounds = 2_000_000, 6000
    weights = list(itertools.accumulate(rank**-0.9 for rank in range(1, keys + 1)))
    draw, later, misses = random.Random(2).random, hours_away(), 0
    with Server(command, "--maxmemory", "32mb", "--maxmemory-policy", "allkeys-lfu") as server:
        empty = server.rss()
        for turn in range(rounds):
            ids = [bisect.bisect(weights, draw() * weights[-1]) for _ in range(500)]
            missed = [i for i, found in zip(ids, server.client("MGET", *map(key, ids))) if found is None]
            server.client.load(sets(missed, 8, 100, later))
            misses += len(missed) if turn >= rounds // 2 else 0
        yield "cache misses in 32 MiB, LFU (%)", 100 * misses / (rounds // 2 * 500)
        yield "RSS that this cache added (MiB)", (server.rss() - empty) / MIB


@each
def release(command: str) -> Iterator[tuple[str, float]]:
    """Deletes a scattered 80% of 2M keys, with default settings."""
    keys, draw = 2_000_000, random.Random(3).random
    with Server(command) as server:
        empty = server.rss()
        server.client.load(sets(range(keys), 40, 300))
        full = server.rss() - empty
        server.client.load(encode("DEL", key(i)) for i in range(keys) if draw() < 0.8)
        time.sleep(15)
        yield "RSS kept 15 s after deleting 80% (%)", 100 * (server.rss() - empty) / full
