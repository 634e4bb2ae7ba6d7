"""What many connections and many keys cost."""

from __future__ import annotations

import random
import resource
import statistics
from collections.abc import Iterator
from contextlib import ExitStack

from .cpu import cpu_of_load
from .data import fill, key
from .group import each
from .harness import Client, ReplyError, Server, encode, on_client_cpu


@each
def connections(command: str) -> Iterator[tuple[str, float]]:
    """Each of 5,000 connections has one GET under way at a time. Connecting is not counted."""
    count, keys, turns = 5000, 100_000, 4
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    draw = random.Random(4).randrange
    with Server(command, needs_keyspace=False) as server, ExitStack() as stack, on_client_cpu():
        fill(server, keys, 64)
        alone, clients, samples = server.rss(), [], []
        for _ in range(count):
            clients.append(Client(server.port))
            stack.callback(clients[-1].close)
            clients[-1]("PING")
        for _ in range(5):
            before = server.cpu_ns()
            for _ in range(turns):
                for client in clients:
                    client.socket.sendall(encode("GET", key(draw(keys))))
                if not all(client.read() for client in clients):
                    raise ReplyError("a key is missing")
            samples.append((server.cpu_ns() - before) / (turns * count))
        yield "GET, 5,000 connections (ns)", statistics.median(samples)
        yield "memory per connection (B)", (server.rss() - alone) / count


@each
def scale(command: str) -> Iterator[tuple[str, float]]:
    """Two servers of one kind, with 3M and 30M keys of 16-byte values, take turns."""
    sizes = {"3M": 3_000_000, "30M": 30_000_000}
    with ExitStack() as stack:
        servers = {name: stack.enter_context(Server(command)) for name in sizes}
        for name, server in servers.items():
            empty = server.rss()
            fill(server, sizes[name], 16)
            yield f"overhead among {name} keys (B/key)", (server.rss() - empty) / sizes[name] - 32
        samples: dict[str, list[float]] = {name: [] for name in sizes}
        for _ in range(5):
            for name, server in servers.items():
                samples[name].append(cpu_of_load(server, 128, 640_000, f"-r {sizes[name]} -t get"))
        costs = {name: statistics.median(taken) for name, taken in samples.items()}
        for name, cost in costs.items():
            yield f"GET among {name} keys, pipeline 128 (ns)", cost
        yield "GET among 30M keys against 3M (times)", costs["30M"] / costs["3M"]
