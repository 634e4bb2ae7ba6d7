"""Celery's side of tools/check-queues. The server is both broker and result backend."""

from __future__ import annotations

import sys
import time
from typing import Any

from celery import Celery  # type: ignore[import]
from python_jobs import URL, PlannedFailure, expect, planned_jobs, run

app = Celery("jobs", broker=URL, backend=URL)


def square(task: Any, number: int, failures: int) -> int:
    time.sleep(0.02)  # leaves jobs for after the restart
    return run(number, fails=task.request.retries < failures)


square_task = app.task(square, name="square", bind=True, autoretry_for=(PlannedFailure,), default_retry_delay=1)


def enqueue() -> None:
    for job in planned_jobs():
        arguments = (job["number"], job["failures"])
        square_task.apply_async(arguments, task_id=f"job-{job['number']}", countdown=job["delay"] or None)


def quiet() -> None:
    """A worker that ends with a BRPOP under way loses the message that it brings, on any server."""
    replies = app.control.cancel_consumer("celery", reply=True, limit=1, timeout=30)
    expect("the number of workers that answered", len(replies), 1)
    time.sleep(2)  # its BRPOP waits for a second


def verify() -> None:
    for job in planned_jobs():
        name = f"job-{job['number']}"
        expect(f"the result of {name}", app.AsyncResult(name).get(timeout=5), job["number"] ** 2)


if __name__ == "__main__":
    {"enqueue": enqueue, "quiet": quiet, "verify": verify}[sys.argv[1]]()
