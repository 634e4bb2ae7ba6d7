"""Work that a server does beside its clients: expiry and snapshots."""

from __future__ import annotations

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from .data import hours_away, now_ms, sets
from .group import each
from .harness import ReplyError, Server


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


@each
def snapshot(command: str) -> Iterator[tuple[str, float]]:
    """BGSAVE of 5M keys while 8 connections overwrite them. Unpinned: a save may use both cores."""
    keys = 5_000_000
    with Server(command, pin=False) as server:
        server.client.load(sets(range(keys), 100, 100))
        writes = server.benchmark("-c", 8, "-P", 16, "-n", 200_000_000, "-r", keys, "-d", 100, "-t", "set")
        writer = subprocess.Popen(writes, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            time.sleep(1)
            size, before = server.rss(), machine_anonymous_bytes()
            peak, start = before, time.monotonic()
            server.client("BGSAVE")
            while (state := server.client.info("persistence"))["rdb_bgsave_in_progress"] == "1":
                if time.monotonic() > start + 120:
                    raise ReplyError("the save took over 120 s")
                peak = max(peak, machine_anonymous_bytes())
                time.sleep(0.02)
            took = time.monotonic() - start
        finally:
            writer.kill()
            writer.wait()
        if state["rdb_last_bgsave_status"] != "ok":
            raise ReplyError("the save failed")
        yield "extra memory, BGSAVE under writes (%)", 100 * (peak - before) / size
        yield "BGSAVE under writes (s)", took
        server.process.kill()
        start = time.monotonic()
        with Server(command, folder=server.folder) as restarted:
            if restarted.client("DBSIZE") != keys:
                raise ReplyError("the snapshot lost keys")
            yield "restart from 5M keys (s)", time.monotonic() - start
