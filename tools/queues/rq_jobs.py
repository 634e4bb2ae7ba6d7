"""RQ's side of tools/check-queues."""

from __future__ import annotations

import sys
from datetime import timedelta

import rq  # type: ignore[import]
from python_jobs import URL, expect, planned_jobs, run
from redis import Redis

queue = rq.Queue("jobs", connection=Redis.from_url(URL))


def square(number: int) -> int:
    return run(number, fails=bool(rq.get_current_job().retries_left))


def enqueue() -> None:
    for job in planned_jobs():
        call = ("rq_jobs.square", job["number"])
        retry = rq.Retry(max=job["failures"], interval=1) if job["failures"] else None
        options = {"job_id": f"job-{job['number']}", "retry": retry, "result_ttl": 3600}
        if job["delay"]:
            queue.enqueue_in(timedelta(seconds=job["delay"]), *call, **options)
        else:
            queue.enqueue(*call, **options)


def work() -> None:
    import rq_jobs  # noqa: F401  # once here, and not again in each job's fork

    rq.Worker([queue], connection=queue.connection).work(with_scheduler=True, logging_level="WARNING")


def verify() -> None:
    jobs = planned_jobs()
    for job in jobs:
        name = f"job-{job['number']}"
        expect(f"the result of {name}", queue.fetch_job(name).latest_result().return_value, job["number"] ** 2)
    expect("the number of finished jobs", queue.finished_job_registry.count, len(jobs))
    others = (queue, queue.scheduled_job_registry, queue.started_job_registry, queue.failed_job_registry)
    expect("the number of other jobs", sum(other.count for other in others), 0)


if __name__ == "__main__":
    {"enqueue": enqueue, "work": work, "verify": verify}[sys.argv[1]]()
