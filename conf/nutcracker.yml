# twemproxy in front of three Septet servers, each of which holds a share of the keys; see docs/replication.md.
#
#   nutcracker --conf-file conf/nutcracker.yml --stats-addr 127.0.0.1 --output nutcracker.log
#
# Without --stats-addr, its statistics are served on every address.
septet:
  listen: 127.0.0.1:22121
  redis: true
  hash: fnv1a_64
  distribution: ketama
  # Keys with the same text between these two, such as {user1}:name and {user1}:cart, share a server.
  hash_tag: "{}"
  # Milliseconds to wait for a server.
  timeout: 5000
  # The keys of a server that is down give errors. Only a cache should let them move to the others.
  auto_eject_hosts: false
  # Address, weight and name. The name places the keys, so a server can change its address and keep them.
  servers:
    - 127.0.0.1:6379:1 first
    - 127.0.0.1:6380:1 second
    - 127.0.0.1:6381:1 third
