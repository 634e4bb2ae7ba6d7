"""A short workload through redis-py, against the server on the given loopback port."""

import sys

import redis


def expect(actual: object, expected: object) -> None:
    if actual != expected:
        raise AssertionError(f"expected {expected!r}, got {actual!r}")


def main(port: int) -> None:
    client = redis.Redis(host="127.0.0.1", port=port, db=3, client_name="check")
    expect(client.client_getname(), "check")
    expect(client.info()["loading"], 0)
    expect(client.config_get("databases"), {"databases": "16"})

    blob = bytes(range(256)) * 4096
    expect(client.set("blob", blob, ex=1000), True)
    expect(client.set("blob", "other", nx=True), None)
    expect(client.mget("blob", "missing") == [blob, None], True)
    expect(0 < client.ttl("blob") <= 1000, True)
    expect(client.incrbyfloat("price", 1.5), 1.5)

    pipeline = client.pipeline(transaction=False)
    for i in range(1000):
        pipeline.incrby(f"counter:{i}", i)
    expect(pipeline.execute(), list(range(1000)))
    expect(len(set(client.scan_iter("counter:*"))), 1000)

    errors = client.pipeline(transaction=False).incr("blob").execute(raise_on_error=False)
    expect("not an integer" in str(errors[0]), True)
    expect(client.flushdb(), True)
    expect(client.dbsize(), 0)
    print(f"redis-py {redis.__version__}: ok")


if __name__ == "__main__":
    main(int(sys.argv[1]))
