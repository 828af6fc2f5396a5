# One image with the server, the worker and the client. Build it from the top of the checkout:
#   docker build -f docker/Dockerfile -t vegasfarm .

ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS libraries
ARG DEBIAN_FRONTEND=noninteractive
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libjansson4 libmicrohttpd12 libprotobuf-c1 libsleef3 libsqlite3-0 libssl3 libuv1 \
    && rm -rf /var/lib/apt/lists/*

FROM libraries AS toolchain
ARG DEBIAN_FRONTEND=noninteractive
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        cmake gcc libc6-dev ninja-build pkgconf protobuf-c-compiler libjansson-dev \
        libmicrohttpd-dev libprotobuf-c-dev libsleef-dev libsqlite3-dev libssl-dev libuv1-dev \
    && rm -rf /var/lib/apt/lists/*

FROM toolchain AS build
COPY . /source
RUN cmake -S /source -B /build -G Ninja -DVEGASFARM_TESTS=OFF \
    && cmake --build /build \
        --target vegasfarm vegasfarm-server vegasfarm-worker vegasfarm-helper \
    && install -D -s -t /programs /build/bin/* \
    && install /source/docker/start-server /programs

FROM libraries
# A new volume takes its owner and mode from the folder that it is mounted on.
RUN groupadd --gid 8342 vegasfarm \
    && useradd --uid 8342 --gid 8342 --create-home vegasfarm \
    && install -d -o vegasfarm -g vegasfarm -m 700 /state /keys/client /keys/worker
COPY --from=build /programs /usr/local/bin
COPY LICENSE NOTICE /usr/local/share/doc/vegasfarm/
ENV VEGASFARM_STATE=/state LANG=C.UTF-8
USER 8342:8342
WORKDIR /home/vegasfarm
EXPOSE 8342
CMD ["vegasfarm", "--help"]
