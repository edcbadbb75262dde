# PostgreSQL, the nightly scheduler and the reports. See docs/operations.md.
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

  migrate: &bms
    build: .
    command: ["db", "upgrade"]
    depends_on:
      db:
        condition: service_healthy
    env_file: .env
    environment:
      BMS_DATABASE_URL: postgresql://bms@db/bms
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      # The container's own zone, which holds unless .env sets BMS_SCHEDULER__TIMEZONE.
      TZ: ${TZ:-UTC}

  scheduler:
    <<: *bms
    command: ["scheduler"]
    restart: unless-stopped
    stop_grace_period: 30m
    depends_on:
      migrate:
        condition: service_completed_successfully
    volumes:
      - inbox:/site/inbox
      - studies:/site/studies
      - downloads:/site/downloads
      - reports:/site/out

  reports:
    build: .
    entrypoint: ["python", "-m", "http.server", "--directory", "/site/out", "8080"]
    restart: unless-stopped
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - reports:/site/out:ro

volumes:
  database:
  inbox:
  studies:
  downloads:
  reports:
