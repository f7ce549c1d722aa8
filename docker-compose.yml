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
      - "127.0.0.1:8000:8000"
    environment:
      CREDIT_PRICER_API_KEYS: ${CREDIT_PRICER_API_KEYS:-}
      CREDIT_PRICER_SCHEDULER_ADDRESS: ${CREDIT_PRICER_SCHEDULER_ADDRESS:-}
    networks: [default, cluster]
    # A little longer than the service drains for.
    stop_grace_period: 65s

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
