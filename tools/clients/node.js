// A short workload through node-redis and ioredis, against the server on the given loopback port.
"use strict";

const assert = require("node:assert/strict");
const Ioredis = require("ioredis");
const { createClient } = require("redis");

const address = { host: "127.0.0.1", port: Number(process.argv[2]) };
const numbers = [...Array(1000).keys()];
const text = "septet ✓\r\n".repeat(100000);

// In the method names that both libraries have. `scan` yields batches of the keys that match a pattern.
async function work(client, scan) {
  assert.equal(await client.set("text", text), "OK");
  assert.equal(await client.expire("text", 1000), 1);
  assert.ok((await client.ttl("text")) > 0);
  assert.ok((await client.get("text")) === text);
  assert.equal(await client.get("missing"), null);
  await assert.rejects(client.incr("text"), /not an integer/);
  assert.match(await client.info(), /loading:0/);

  // Requests made together go out as a pipeline.
  assert.deepEqual(await Promise.all(numbers.map(() => client.incr("count"))), numbers.map((i) => i + 1));
  await Promise.all(numbers.map((i) => client.set(`item:${i}`, `${i}`)));
  const found = new Set();
  for await (const keys of scan("item:*")) keys.forEach((key) => found.add(key));
  assert.equal(found.size, numbers.length);
  assert.equal(await client.del([...found, "text", "count"]), numbers.length + 2);
  await client.quit();
}

function report(name, detail) {
  console.log(`${name} ${require(`${name}/package.json`).version}, ${detail}: ok`);
}

async function main() {
  for (const RESP of [2, 3]) {
    const client = await createClient({ socket: address, RESP, database: 1, name: "check" }).connect();
    await work(client, (MATCH) => client.scanIterator({ MATCH }));
    report("redis", `RESP${RESP}`);
  }
  const client = new Ioredis({ ...address, db: 2, connectionName: "check" });
  await work(client, (match) => client.scanStream({ match }));
  report("ioredis", "default protocol");
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
