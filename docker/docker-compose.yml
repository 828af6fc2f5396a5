# A farm on one Docker host. In this folder:
#   docker-compose up -d --scale worker=4
#   docker-compose run --rm client submit --wait 'x*y' x=0:1 y=0:1
# BASE_IMAGE, SERVER_FLAGS and WORKER_FLAGS are read from the environment.

x-program: &program
  build:
    context: ..
    dockerfile: docker/Dockerfile
    args:
      BASE_IMAGE: ${BASE_IMAGE:-debian:bookworm-slim}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  server:
    <<: *program
    command: start-server ${SERVER_FLAGS:-}
    restart: unless-stopped
    volumes:
      - state:/state
      - client-key:/keys/client
      - worker-key:/keys/worker
    healthcheck:
      test: [CMD, vegasfarm, workers, --server, "127.0.0.1:8342"]
      interval: 5s
      timeout: 15s

  worker:
    <<: *program
    command: vegasfarm-worker ${WORKER_FLAGS:-}
    restart: unless-stopped
    environment:
      VEGASFARM_SERVER: server:8342
      VEGASFARM_KEY: /keys/worker/worker.key
    volumes:
      - worker-key:/keys/worker:ro
    depends_on:
      server: {condition: service_healthy}

  # For `run` only: its profile keeps it out of `up`.
  client:
    <<: *program
    profiles: [client]
    entrypoint: [vegasfarm]
    command: [status]
    environment:
      VEGASFARM_SERVER: server:8342
      VEGASFARM_KEY: /keys/client/client.key
    volumes:
      - client-key:/keys/client:ro
    depends_on:
      server: {condition: service_healthy}

volumes:
  state:
  client-key:
  worker-key:
