# From the top of the checkout: docker build -f docker/Dockerfile -t septet .

FROM debian:12-slim AS build
WORKDIR /src
COPY tools/install-packages tools/
RUN tools/install-packages build package
COPY . .
RUN tools/package

# What the server and a Sentinel share. The user's id is fixed, since it owns the files in volumes.
FROM debian:12-slim AS base
RUN groupadd --system --gid 999 septet \
 && useradd --system --uid 999 --gid septet --home-dir /data --shell /usr/sbin/nologin septet \
 && install -d -o septet -g septet /data
COPY docker/check-health docker/start-node /usr/local/bin/
VOLUME /data
WORKDIR /data
HEALTHCHECK --interval=5s --timeout=5s --start-period=5m CMD ["check-health"]

FROM base AS sentinel
RUN apt-get update \
 && apt-get install -y --no-install-recommends redis-sentinel \
 && rm -rf /var/lib/apt/lists/*
ENV HEALTH_CHECK_OPTIONS="-p 26379"
USER 999:999
EXPOSE 26379
ENTRYPOINT ["start-node", "sentinel"]

# A container's loopback is out of reach, so it listens on all addresses. Protected mode stays on.
FROM base AS server
COPY --from=build /src/build/septet_*.deb /tmp/
RUN apt-get update \
 && apt-get install -y --no-install-recommends /tmp/septet_*.deb redis-tools \
 && rm -rf /var/lib/apt/lists/* /tmp/septet_*.deb \
 && sed -i -e 's|^bind .*|bind * -::*|' -e 's|^dir .*|dir /data|' /etc/septet/septet.conf \
 && chmod a+rX /etc/septet /etc/septet/septet.conf
USER 999:999
EXPOSE 6379
ENTRYPOINT ["septet-server", "/etc/septet/septet.conf"]
