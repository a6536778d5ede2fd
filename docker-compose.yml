# Run deploy/make-env first: nothing here has a default secret. See docs/operators.md.

x-auricle: &auricle
  image: auricle
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]
  env_file: [.env]
  environment:
    AURICLE_PUBLIC_URL: "https://${DOMAIN:?run deploy/make-env}"
    AURICLE_OTHER_HOSTS: web
    AURICLE_SECRET_KEY: "${AURICLE_SECRET_KEY:?run deploy/make-env}"
    AURICLE_DATABASE_URL: "postgres://auricle:${POSTGRES_PASSWORD:?run deploy/make-env}@postgres:5432/auricle"
    AURICLE_REDIS_URL: "redis://:${REDIS_PASSWORD:?run deploy/make-env}@redis:6379/0"
    AURICLE_STUN_URLS: "stun:${DOMAIN}:3478"
    AURICLE_TURN_URLS: "turn:${DOMAIN}:3478 turn:${DOMAIN}:3478?transport=tcp turns:${DOMAIN}:5349?transport=tcp"
    AURICLE_TURN_SECRET: "${AURICLE_TURN_SECRET:?run deploy/make-env}"
    AURICLE_LOG_LEVEL: "${AURICLE_LOG_LEVEL:-info}"
    # Only the proxy can reach a web server, so the client address that it reports is believed.
    FORWARDED_ALLOW_IPS: "*"
  depends_on:
    setup: {condition: service_completed_successfully}

x-worker-health: &worker-health
  interval: 60s
  timeout: 30s
  start_period: 60s

services:
  setup:
    <<: *auricle
    build: .
    restart: "no"
    command: [serve, --part, setup]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_started}

  web:
    <<: *auricle
    command: [serve, --part, web]
    deploy: {replicas: 2}
    healthcheck:
      # This server alone. /healthz speaks for every part.
      test: [CMD, python, -c, "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('HEAD', '/static/core/logo.svg'); c.getresponse()"]
      interval: 15s
      timeout: 10s
      start_period: 60s

  # Each worker has a courier beside it, so email and webhooks go out while either is running.
  live-worker:
    <<: *auricle
    command: [serve, --part, live-worker]
    stop_grace_period: 60s
    healthcheck:
      <<: *worker-health
      test: [CMD-SHELL, "celery --app telehealth.celery inspect ping --destination live@$$(hostname)"]

  worker:
    <<: *auricle
    command: [serve, --part, worker]
    stop_grace_period: 60s
    healthcheck:
      <<: *worker-health
      test: [CMD-SHELL, "celery --app telehealth.celery inspect ping --destination batch@$$(hostname)"]

  beat:
    <<: *auricle
    command: [serve, --part, beat]
    healthcheck:
      <<: *worker-health
      # It rewrites its schedule every three minutes.
      test: [CMD-SHELL, "find /data -maxdepth 1 -name 'schedule*' -mmin -10 | grep -q ."]

  postgres:
    image: postgres:15
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: auricle
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?run deploy/make-env}"
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, auricle]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing is saved: the database holds all that must last.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?run deploy/make-env}"]
    environment:
      REDISCLI_AUTH: "${REDIS_PASSWORD:?run deploy/make-env}"
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s

  coturn:
    image: coturn/coturn:4
    restart: unless-stopped
    network_mode: host
    # Only root can read the proxy's key. The script copies it, and runs coturn as nobody.
    user: root
    entrypoint: [/etc/auricle/run-turnserver]
    environment:
      DOMAIN: "${DOMAIN:?run deploy/make-env}"
    command:
      - -c
      - /etc/auricle/turnserver.conf
      - "--realm=${DOMAIN:?run deploy/make-env}"
      - "--static-auth-secret=${AURICLE_TURN_SECRET:?run deploy/make-env}"
    volumes: ["./deploy:/etc/auricle:ro", "certificates:/certificates:ro"]
    healthcheck:
      test: [CMD, turnutils_stunclient, 127.0.0.1]
      interval: 30s
      timeout: 5s

  proxy:
    image: caddy:2
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    environment:
      DOMAIN: "${DOMAIN:?run deploy/make-env}"
      EMERGENCY_NUMBER: "${AURICLE_EMERGENCY_NUMBER:-112 / 999 / 911}"
    volumes: ["./deploy/Caddyfile:/etc/caddy/Caddyfile:ro", "certificates:/data"]
    depends_on:
      web: {condition: service_started}
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "443"]
      interval: 30s

volumes:
  certificates:
  data:
  postgres:
