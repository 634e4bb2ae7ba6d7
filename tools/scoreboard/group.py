"""A group of rows takes the servers' command lines, and gives each server's figures by row."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .harness import ReplyError

Figures = dict[str, float]
Group = Callable[[list[str]], list[Figures]]
CANNOT_RUN = (ReplyError, OSError, subprocess.SubprocessError)


@contextmanager
def skipping_failure(command: str) -> Iterator[None]:
    """Says why a server cannot do something, and goes on."""
    try:
        yield
    except CANNOT_RUN as error:
        print(f"{command}: {error}", file=sys.stderr)


def each(measure: Callable[[str], Iterator[tuple[str, float]]]) -> Group:
    """Runs a measurement on one server after another; rows a server cannot run stay empty."""

    def group(commands: list[str]) -> list[Figures]:
        results: list[Figures] = [{} for _ in commands]
        for command, figures in zip(commands, results):
            with skipping_failure(command):
                for name, figure in measure(command):
                    figures[name] = figure
        return results

    return group
