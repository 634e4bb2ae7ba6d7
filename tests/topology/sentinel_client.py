"""Usage: sentinel_client.py SENTINEL-PORT...

Sets key after key on whichever server the Sentinels call the primary, until it is stopped. For each write that WAIT
says has reached a replica, it prints the server's port and the key.
"""
import itertools
import sys
import time

import redis
import redis.sentinel

sentinels = redis.sentinel.Sentinel([("127.0.0.1", int(port)) for port in sys.argv[1:]], socket_timeout=10)
primary = sentinels.master_for("septet", decode_responses=True)
for number in itertools.count():
    key = f"key:{number}"
    # WAIT is about the writes of its own connection, and a pipeline keeps to one.
    requests = primary.pipeline(transaction=False).set(key, number).wait(1, 1000).config_get("port")
    try:
        _, copies, settings = requests.execute()
        if copies > 0:
            print(f"{settings['port']} {key}\n", end="", flush=True)
    except (redis.ConnectionError, redis.TimeoutError, redis.ResponseError):
        pass
    time.sleep(0.01)
