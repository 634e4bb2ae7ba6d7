"""What the jobs for Celery and for RQ share."""

from __future__ import annotations

import json
import os
import time
from pathlib import Path

URL = os.environ["QUEUE_URL"]


class PlannedFailure(Exception):
    """Makes the queue retry the job."""


def planned_jobs() -> list[dict[str, int]]:
    return list(json.loads(Path("jobs.json").read_text()))


def run(number: int, fails: bool) -> int:
    with open("runs.log", "a") as journal:
        journal.write(f"{number} {time.time()}\n")
    if fails:
        raise PlannedFailure
    return number * number


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise SystemExit(f"{what} is {found!r}, not {wanted!r}")
