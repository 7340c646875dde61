# docker compose up                    one server, all in memory, on port 8000
# docker compose up api-redis worker   the profile "redis": a server on port 8001 and two workers
x-psicopula: &psicopula
  build: .
  init: true
  restart: unless-stopped
  mem_limit: 2g
  read_only: true
  tmpfs: [/tmp]

services:
  api:
    <<: *psicopula
    ports: ["127.0.0.1:8000:8000"]
    environment:
      PSICOPULA_API_KEYS: ${PSICOPULA_API_KEYS:-}

  api-redis:
    <<: *psicopula
    profiles: [redis]
    ports: ["127.0.0.1:8001:8000"]
    environment:
      PSICOPULA_API_KEYS: ${PSICOPULA_API_KEYS:-}
      PSICOPULA_REDIS_URL: redis://redis:6379/0
    depends_on:
      redis: {condition: service_healthy}

  worker:
    <<: *psicopula
    profiles: [redis]
    command: [psicopula, worker]
    environment:
      PSICOPULA_REDIS_URL: redis://redis:6379/0
    healthcheck: {disable: true}
    stop_grace_period: 610s  # A worker finishes its job first.
    deploy: {replicas: 2}
    depends_on:
      redis: {condition: service_healthy}

  redis:
    image: redis:7.4-alpine
    profiles: [redis]
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes: ["redis-data:/data"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  redis-data:
