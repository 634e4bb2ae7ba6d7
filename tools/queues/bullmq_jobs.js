// BullMQ's side of tools/check-queues.
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const { setTimeout: sleep } = require("node:timers/promises");
const { Queue, Worker } = require("bullmq");

const url = new URL(process.env.QUEUE_URL);
const connection = { host: url.hostname, port: Number(url.port) };
const jobs = JSON.parse(fs.readFileSync("jobs.json", "utf8"));

async function enqueue(queue) {
  for (const job of jobs) {
    await queue.add("square", job, {
      jobId: `job-${job.number}`,
      delay: job.delay * 1000,
      attempts: 1 + job.failures,
      backoff: { type: "fixed", delay: 1000 },
    });
  }
}

async function square({ data, attemptsMade }) {
  await sleep(5); // leaves jobs for after the restart
  fs.appendFileSync("runs.log", `${data.number} ${Date.now() / 1000}\n`);
  if (attemptsMade < data.failures) throw new Error("planned failure");
  return { square: data.number ** 2 };
}

async function work(queue) {
  const worker = new Worker(queue.name, square, { connection, concurrency: 4 });
  worker.on("error", (error) => {
    console.error(error);
    process.exit(1);
  });
  await new Promise((resolve) => process.once("SIGTERM", resolve));
  await worker.close();
}

async function verify(queue) {
  for (const { number, failures } of jobs) {
    const job = await queue.getJob(`job-${number}`);
    assert.deepEqual([job.returnvalue, job.attemptsMade], [{ square: number ** 2 }, 1 + failures]);
  }
  for (const [state, count] of Object.entries(await queue.getJobCounts())) {
    assert.equal(count, state === "completed" ? jobs.length : 0, `${count} jobs are ${state}`);
  }
}

const queue = new Queue("jobs", { connection });
({ enqueue, work, verify })[process.argv[2]](queue).then(() => queue.close());
