"""Server CPU time per request."""

from __future__ import annotations

import hashlib
import random
import statistics
import subprocess
from collections.abc import Callable, Collection
from contextlib import ExitStack

from .data import fill, key
from .group import Figures, skipping_failure
from .harness import ReplyError, Server, encode

ROUNDS = 5


def cpu_of_load(server: Server, pipeline: int, requests: int, arguments: str) -> float:
    """Server CPU per request. CPU, not requests a second: on one core redis-benchmark saturates before a
    fast server does."""
    before = server.cpu_ns()
    load = server.benchmark("-c", 50, "-P", pipeline, "-n", requests, *arguments.split())
    result = subprocess.run(load, capture_output=True, timeout=300)
    if result.returncode != 0:
        raise ReplyError(result.stderr.decode(errors="replace").strip().rpartition("\n")[2][:100])
    return (server.cpu_ns() - before) / requests


def cpu_per_request(
    commands: list[str],
    rows: dict[str, tuple[int, int, str]],
    prepare: Callable[[Server], None],
    *flags: str,
    floor_rows: Collection[str] = (),
) -> list[Figures]:
    """Medians over interleaved rounds. A server with no keyspace runs only `floor_rows`."""
    results: list[Figures] = [{} for _ in commands]
    with ExitStack() as stack:
        servers: dict[int, Server] = {}
        for index, command in enumerate(commands):
            with skipping_failure(command):
                server = stack.enter_context(Server(command, *flags, needs_keyspace=not floor_rows))
                prepare(server)
                servers[index] = server
        for name, row in rows.items():
            samples: dict[int, list[float]] = {
                index: [] for index, server in servers.items() if server.has_keyspace or name in floor_rows
            }
            for done in range(ROUNDS):
                for index, taken in samples.items():
                    if len(taken) == done:
                        with skipping_failure(commands[index]):
                            taken.append(cpu_of_load(servers[index], *row))
            for index, taken in samples.items():
                if len(taken) == ROUNDS:
                    results[index][name] = statistics.median(taken)
    return results


def speed(commands: list[str]) -> list[Figures]:
    """Random keys among 3M, with 64-byte values."""
    keys = 3_000_000
    any_key = "key:__rand_int__"
    rows = {
        "GET, pipeline 128 (ns)": (128, 1_280_000, f"-r {keys} -t get"),
        "SET, pipeline 128 (ns)": (128, 1_280_000, f"-r {keys} -d 64 -t set"),
        "GET, pipeline 16 (ns)": (16, 400_000, f"-r {keys} -t get"),
        "SET, pipeline 16 (ns)": (16, 400_000, f"-r {keys} -d 64 -t set"),
        "GET, no pipeline (ns)": (1, 30_000, f"-r {keys} -t get"),
        "MGET of 100, no pipeline (ns)": (1, 10_000, f"-r {keys} MGET " + f"{any_key} " * 100),
        "SET EX, pipeline 128 (ns)": (128, 640_000, f"-r {keys} SET {any_key} {'x' * 64} EX 3600"),
    }
    plain = [name for name in rows if name.startswith(("GET,", "SET,"))]
    return cpu_per_request(commands, rows, lambda server: fill(server, keys, 64), floor_rows=plain)


def large_speed(commands: list[str]) -> list[Figures]:
    """200 MiB of values of one size, and then of the other."""

    def of_size(label: str, size: int, pipeline: int, requests: int) -> list[Figures]:
        keys, text = (200 << 20) // size, random.Random(size).randbytes(size)
        rows = {
            f"GET of {label} (ns)": (pipeline, requests, f"-r {keys} -t get"),
            f"SET of {label} (ns)": (pipeline, requests, f"-r {keys} -d {size} -t set"),
        }
        return cpu_per_request(
            commands, rows, lambda server: server.client.load((encode("SET", key(i), text) for i in range(keys)), 16)
        )

    results = zip(of_size("4 KiB, pipeline 16", 4 << 10, 16, 64_000), of_size("1 MiB, no pipeline", 1 << 20, 1, 500))
    return [small | large for small, large in results]


def types_speed(commands: list[str]) -> list[Figures]:
    """Deep pipelines, so that the data structure is measured and not the kernel."""
    rows = {
        "HSET into 1M fields (ns)": (128, 640_000, "-r 1000000 HSET h f:__rand_int__ 0123456789"),
        "HSET into small hashes (ns)": (128, 640_000, "-r 200000 HSET h:__rand_int__ name 0123456789 city abcdef"),
        "SADD into 1M members (ns)": (128, 640_000, "-r 1000000 SADD s m:__rand_int__"),
        "ZADD into 1M members (ns)": (128, 256_000, "-r 1000000 ZADD z __rand_int__ m:__rand_int__"),
        "ZRANK in 1M members (ns)": (128, 256_000, "-r 1000000 ZRANK z m:__rand_int__"),
        "LPUSH (ns)": (128, 640_000, "LPUSH l 0123456789"),
        "LRANGE of 100 (ns)": (16, 40_000, "LRANGE l 0 99"),
        "XADD (ns)": (128, 640_000, "-r 1000000 XADD x * sensor s:__rand_int__ reading 19.5"),
        "XRANGE of 100 (ns)": (16, 16_000, "XRANGE x - + COUNT 100"),
    }
    return cpu_per_request(commands, rows, lambda server: None)


def add_places(server: Server) -> None:
    """500K places over 2 by 2 degrees: about 50 within a kilometer of any point."""
    draw = random.Random(1).uniform
    server.client.load(encode("GEOADD", "g", draw(9, 11), draw(49, 51), f"place:{i:012}") for i in range(500_000))


def hll_geo_speed(commands: list[str]) -> list[Figures]:
    """redis-benchmark cannot draw positions, so searches start from random members."""
    search = "-r 500000 GEOSEARCH g FROMMEMBER place:__rand_int__ BYRADIUS"
    rows = {
        "PFADD, dense (ns)": (128, 640_000, "-r 100000000 PFADD dense e:__rand_int__"),
        "PFADD, sparse with 1,000 elements (ns)": (128, 128_000, "-r 1000 PFADD sparse e:__rand_int__"),
        "GEOSEARCH, 50 of 500K places (ns)": (16, 16_000, f"{search} 1 km"),
        "GEOSEARCH, nearest 10 of 450 (ns)": (16, 4_000, f"{search} 3 km ASC COUNT 10 WITHDIST"),
    }
    return cpu_per_request(commands, rows, add_places)


def script_speed(commands: list[str]) -> list[Figures]:
    """A rate limiter: it counts, and gives a new counter a deadline."""
    script = "local n = redis.call('INCR', KEYS[1]) if n == 1 then redis.call('EXPIRE', KEYS[1], ARGV[1]) end return n"
    sha = hashlib.sha1(script.encode()).hexdigest()
    rows = {"EVALSHA (ns)": (128, 384_000, f"-r 100000 EVALSHA {sha} 1 n:__rand_int__ 3600")}

    def load_script(server: Server) -> None:
        server.client("SCRIPT", "LOAD", script)

    return cpu_per_request(commands, rows, load_script)


def evict_speed(commands: list[str]) -> list[Figures]:
    """Every request inserts one key and evicts another: the churn that wears out tombstones."""
    rows = {"SET at maxmemory, pipeline 128 (ns)": (128, 640_000, "-r 2000000000 -d 64 -t set")}
    limit = ("--maxmemory", "64mb", "--maxmemory-policy", "allkeys-lru")
    return cpu_per_request(commands, rows, lambda server: fill(server, 2_000_000, 64), *limit)
