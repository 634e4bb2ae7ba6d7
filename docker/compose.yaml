# A primary, a replica and three Sentinels, which know the group as "septet". See docs/install.md.
#
#   SEPTET_PASSWORD=... docker compose -p septet -f docker/compose.yaml up --build
#
# The addresses are fixed because a stopped container's name does not resolve, just when the Sentinels need it.

x-node: &node
  environment:
    REDISCLI_AUTH: ${SEPTET_PASSWORD:?set it to a long random password}
  restart: unless-stopped
  # Time for the last save.
  stop_grace_period: 5m
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-server: &server
  <<: *node
  build: {context: .., dockerfile: docker/Dockerfile, target: server}
  entrypoint: [start-node, server]

x-sentinel: &sentinel
  <<: *node
  build: {context: .., dockerfile: docker/Dockerfile, target: sentinel}
  command: [172.29.79.10]

services:
  primary:
    <<: *server
    networks: {default: {ipv4_address: 172.29.79.10}}
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["primary:/data"]

  replica:
    <<: *server
    command: [172.29.79.10]
    networks: {default: {ipv4_address: 172.29.79.11}}
    ports: ["127.0.0.1:6380:6379"]
    volumes: ["replica:/data"]

  sentinel-1:
    <<: *sentinel
    networks: {default: {ipv4_address: 172.29.79.21}}
    ports: ["127.0.0.1:26379:26379"]
    volumes: ["sentinel-1:/data"]

  sentinel-2:
    <<: *sentinel
    networks: {default: {ipv4_address: 172.29.79.22}}
    ports: ["127.0.0.1:26380:26379"]
    volumes: ["sentinel-2:/data"]

  sentinel-3:
    <<: *sentinel
    networks: {default: {ipv4_address: 172.29.79.23}}
    ports: ["127.0.0.1:26381:26379"]
    volumes: ["sentinel-3:/data"]

networks:
  default:
    ipam:
      # Other containers get their addresses from the upper half.
      config: [{subnet: 172.29.79.0/24, ip_range: 172.29.79.128/25}]

volumes:
  primary:
  replica:
  sentinel-1:
  sentinel-2:
  sentinel-3:
