# PostgreSQL and the nightly scheduler. See docs/operations.md.
services:
  db:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: bms
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "bms"]
      interval: 5s
      retries: 12

  scheduler:
    build: .
    restart: unless-stopped
    stop_grace_period: 10m
    depends_on:
      db:
        condition: service_healthy
    environment:
      BMS_DATABASE_URL: postgresql://bms@db/bms
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      BMS_SCHEDULER__TIMEZONE: ${TZ:-UTC}
    volumes:
      - reports:/site/out

volumes:
  database:
  reports:
