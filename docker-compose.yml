x-built: &built
  build:
    context: .
    args:
      EXTRAS: "[cluster]"
  init: true
  restart: unless-stopped

services:
  service:
    <<: *built
    ports:
      - "127.0.0.1:${CREDIT_PRICER_PORT:-8000}:${CREDIT_PRICER_PORT:-8000}"
    # Each is passed on from the shell or from .env, if it is set there. The host is always the container's own.
    environment:
      - CREDIT_PRICER_PORT
      - CREDIT_PRICER_ROOT_PATH
      - CREDIT_PRICER_API_KEYS
      - CREDIT_PRICER_CORS_ORIGINS
      - CREDIT_PRICER_LOG_LEVEL
      - CREDIT_PRICER_WORKERS
      - CREDIT_PRICER_SCHEDULER_ADDRESS
      - CREDIT_PRICER_DEADLINE_SECONDS
      - CREDIT_PRICER_KEEP_ALIVE_SECONDS
      - CREDIT_PRICER_DRAIN_SECONDS
      - CREDIT_PRICER_WORKER_IDLE_SECONDS
      - CREDIT_PRICER_LAME_DUCK_SECONDS
      - CREDIT_PRICER_MAX_TRADES
      - CREDIT_PRICER_MAX_PILLARS
      - CREDIT_PRICER_MAX_SCHEDULE_LENGTH
      - CREDIT_PRICER_MAX_SCENARIOS
      - CREDIT_PRICER_MAX_PATHS
      - CREDIT_PRICER_MAX_PDE_NODES
      - CREDIT_PRICER_MAX_TABLE_ROWS
      - CREDIT_PRICER_MAX_TABLE_COLUMNS
      - CREDIT_PRICER_MAX_CELL_LENGTH
      - CREDIT_PRICER_MAX_REPLY_VALUES
      - CREDIT_PRICER_MAX_RUNNING
      - CREDIT_PRICER_MAX_QUEUED
      - CREDIT_PRICER_MAX_BUFFERED_BYTES
      - CREDIT_PRICER_MAX_BODY_BYTES
      - CREDIT_PRICER_MAX_BODY_DEPTH
      - CREDIT_PRICER_MAX_BODY_VALUES
      - CREDIT_PRICER_MAX_WORK_SECONDS
    networks: [default, cluster]
    # Keep it above DRAIN_SECONDS plus LAME_DUCK_SECONDS.
    stop_grace_period: ${STOP_GRACE_PERIOD:-65s}

  # Dask runs whatever code it is sent, so its ports stay on a network with no way in or out.
  scheduler:
    <<: *built
    profiles: [cluster]
    command: [dask, scheduler, --no-dashboard]
    networks: [cluster]
    healthcheck:
      disable: true

  worker:
    <<: *built
    profiles: [cluster]
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    networks: [cluster]
    healthcheck:
      disable: true
    deploy:
      replicas: 2

networks:
  cluster:
    internal: true
