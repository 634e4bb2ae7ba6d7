"""Usage: twemproxy_client.py PORT

Uses each type through twemproxy, and fails at the first wrong reply.
"""
import sys

import redis

client = redis.Redis("127.0.0.1", int(sys.argv[1]), decode_responses=True)

values = {f"key:{number}": str(number) for number in range(300)}
assert client.mset(values)
assert client.mget(list(values)) == list(values.values())

requests = client.pipeline(transaction=False)
for key in values:
    requests.incr(key)
assert requests.execute() == list(range(1, 301))
assert client.delete(*list(values)[200:]) == 100

assert client.set("session", "text", ex=100000) and client.ttl("session") > 0
assert client.hset("hash", mapping={"a": 1, "b": 2}) == 2 and client.hgetall("hash") == {"a": "1", "b": "2"}
assert client.rpush("list", "a", "b") == 2 and client.lrange("list", 0, -1) == ["a", "b"]
assert client.zadd("ranks", {"a": 2, "b": 1}) == 2 and client.zrange("ranks", 0, -1) == ["b", "a"]

# Keys with one hash tag share a server, so one command can use them all.
assert client.sadd("{user}:one", "a", "b") == 2 and client.sadd("{user}:two", "b") == 1
assert client.sinter("{user}:one", "{user}:two") == {"b"}
assert client.eval("return redis.call('SUNIONSTORE', KEYS[1], KEYS[2])", 2, "{user}:all", "{user}:one") == 2
