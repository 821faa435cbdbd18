# The shared service. It needs two secrets in .env: see docs/operations.md.

x-radlab: &radlab
  build: .
  restart: unless-stopped
  init: true
  environment:
    DATABASE_URL: postgresql://radlab:${POSTGRES_PASSWORD:?Set it in .env}@postgres/radlab
    REDIS_URL: redis://redis/0
    RADLAB_SECRET_KEY: ${RADLAB_SECRET_KEY:?Set it in .env}
    RADLAB_HOSTS: ${RADLAB_HOSTS:-}
    RADLAB_HTTPS: ${RADLAB_HTTPS:-}
    RADLAB_TRUSTED_PROXIES: ${RADLAB_TRUSTED_PROXIES:-}
    RADLAB_JOB_SECONDS: ${RADLAB_JOB_SECONDS:-}
    RADLAB_TIME_ZONE: ${RADLAB_TIME_ZONE:-UTC}
    RADLAB_URL: ${RADLAB_URL:-}
    RADLAB_SMTP_URL: ${RADLAB_SMTP_URL:-}
    RADLAB_MAIL_FROM: ${RADLAB_MAIL_FROM:-}
    RADLAB_WEBHOOK_HOSTS: ${RADLAB_WEBHOOK_HOSTS:-}
    RADLAB_API_RATE: ${RADLAB_API_RATE:-}
  # The web service migrates the database, so the others wait for it.
  depends_on:
    web: {condition: service_healthy}

x-checks: &checks
  interval: 15s
  timeout: 15s
  retries: 5
  start_period: 60s

services:
  web:
    <<: *radlab
    command:
      - sh
      - -c
      - radlab migrate && exec gunicorn radlab.wsgi --bind 0.0.0.0:8000 --workers 2 --threads 4
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: python -c "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"

  worker:
    <<: *radlab
    command: [celery, -A, radlab, worker, --concurrency, "2"]
    healthcheck:
      <<: *checks
      test: celery -A radlab inspect ping --timeout 5 --destination "celery@$$(hostname)"

  sweep:
    <<: *radlab
    command: [radlab, sweep]
    healthcheck:
      <<: *checks
      test: find "$$RADLAB_DATA_DIR/swept" -mmin -1 | grep -q .

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: radlab
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checks
      test: pg_isready --host 127.0.0.1 --username radlab

  redis:
    image: redis:7
    restart: unless-stopped
    volumes: ["queue:/data"]
    healthcheck:
      <<: *checks
      test: redis-cli ping | grep -q PONG

volumes:
  database:
  queue:
