"""Work that a server does beside its clients: expiry, snapshots and a replica's full sync."""

from __future__ import annotations

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .data import fill, hours_away, now_ms, sets
from .group import each
from .harness import HOST, ReplyError, Server


def drain(command: str, lasting: int, dying: int) -> tuple[float, float]:
    """Seconds until 99% of keys that share one deadline are freed, unread (15 means 15 or more),
    and the 99th percentile of a client's wait meanwhile, in ms."""
    with Server(command) as server:
        server.client.load(sets(range(lasting), 16, 16, hours_away()))
        deadline = now_ms() + 1000 + dying // 200
        server.client.load(sets(range(lasting, lasting + dying), 16, 16, lambda _: deadline))
        if server.client("DBSIZE") != lasting + dying:
            raise ReplyError("keys were gone before the load ended")
        time.sleep(max(0, deadline - now_ms()) / 1000)
        left, waits = lasting + dying, []
        while left > lasting + dying // 100 and now_ms() < deadline + 15_000:
            time.sleep(0.002)
            asked = time.perf_counter()
            left = server.client("DBSIZE")
            waits.append(1000 * (time.perf_counter() - asked))
        if left < lasting:
            raise ReplyError("keys expired early")
        return (now_ms() - deadline) / 1000, sorted(waits)[len(waits) * 99 // 100]


@each
def expiry(command: str) -> Iterator[tuple[str, float]]:
    yield "free 100K due keys among 2M (s)", drain(command, 2_000_000, 100_000)[0]
    seconds, wait = drain(command, 0, 2_000_000)
    yield "free 2M keys due at once (s)", seconds
    yield "p99 reply while they are freed (ms)", wait


def machine_anonymous_bytes() -> int:
    """Counts a forked child's copied pages too, without touching the server."""
    rows = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
    return int(rows["AnonPages"].split()[0]) * 1024


@contextmanager
def overwriting(server: Server, keys: int) -> Iterator[None]:
    """8 connections overwrite random keys as fast as they can."""
    writes = server.benchmark("-c", 8, "-P", 16, "-n", 200_000_000, "-r", keys, "-d", 100, "-t", "set")
    with subprocess.Popen(writes, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as writer:
        try:
            time.sleep(1)
            yield
            if writer.poll() is not None:
                raise ReplyError("the writes stopped")
        finally:
            writer.kill()


def watch(begin: Callable[[], object], is_done: Callable[[], bool], memory: Callable[[], int]) -> tuple[int, float]:
    """The most memory that a job adds, and its seconds."""
    peak = before = memory()
    start = time.monotonic()
    begin()
    while not is_done():
        if time.monotonic() > start + 120:
            raise ReplyError("it took over 120 s")
        peak = max(peak, memory())
        time.sleep(0.02)
    return peak - before, time.monotonic() - start


@each
def snapshot(command: str) -> Iterator[tuple[str, float]]:
    """BGSAVE of 5M keys under writes. Unpinned: a save may use both cores."""
    keys = 5_000_000
    with Server(command, pin=False) as server:
        server.client.info("persistence")  # Spares a server without it the load.
        fill(server, keys, 100)
        with overwriting(server, keys):
            size = server.rss()
            extra, took = watch(
                lambda: server.client("BGSAVE"),
                lambda: server.client.info("persistence")["rdb_bgsave_in_progress"] == "0",
                machine_anonymous_bytes,
            )
        if server.client.info("persistence")["rdb_last_bgsave_status"] != "ok":
            raise ReplyError("the save failed")
        yield "extra memory, BGSAVE under writes (%)", 100 * extra / size
        yield "BGSAVE under writes (s)", took
        server.process.kill()
        start = time.monotonic()
        with Server(command, folder=server.folder) as restarted:
            if restarted.client("DBSIZE") != keys:
                raise ReplyError("the snapshot lost keys")
            yield "restart from 5M keys (s)", time.monotonic() - start


@each
def replication(command: str) -> Iterator[tuple[str, float]]:
    """A full sync of 5M keys under writes, to a replica of the server's own kind. The writes that wait for the
    replica count as the primary's memory, and have no limit, since Redis would drop its replica at the default."""
    keys = 5_000_000
    flags = ("--repl-diskless-sync-delay", "0", "--client-output-buffer-limit", "replica 0 0 0")
    with Server(command, *flags, pin=False) as primary, Server(command, pin=False) as replica:
        fill(primary, keys, 100)
        with overwriting(primary, keys):
            size = primary.rss()
            extra, took = watch(
                lambda: replica.client("REPLICAOF", HOST, primary.port),
                lambda: replica.client.info("replication")["master_link_status"] == "up",
                lambda: machine_anonymous_bytes() - replica.anonymous_bytes(),
            )
        if replica.client("DBSIZE") != keys:
            raise ReplyError("the sync lost keys")
        yield "extra memory, full sync under writes (%)", 100 * extra / size
        yield "full sync under writes (s)", took
