# One machine, behind a TLS proxy of yours. See docs/operations.md.
x-site: &site
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgresql://ercotmis:${POSTGRES_PASSWORD:?}@postgres/ercotmis
    REDIS_URL: redis://redis/0
    ERCOTMIS_SECRET_KEY: ${ERCOTMIS_SECRET_KEY:?}
    ERCOTMIS_URL: ${ERCOTMIS_URL:?}
    ERCOTMIS_PROXIES: ${ERCOTMIS_PROXIES:-1}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: ercotmis
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=ercotmis]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]  # it carries only ticks

  migrate:
    <<: *site
    command: [migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *site
    command: [process, web, "--bind=0.0.0.0:8000"]
    ports: ["127.0.0.1:8000:8000"]

  beat: {<<: *site, command: [process, beat]}
  realtime: {<<: *site, command: [process, realtime]}
  reports: {<<: *site, command: [process, reports]}
  dayahead: {<<: *site, command: [process, dayahead]}
  history: {<<: *site, command: [process, history]}
  delivery: {<<: *site, command: [process, delivery]}
  studies: {<<: *site, command: [process, studies]}

volumes:
  database:
