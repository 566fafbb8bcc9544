# The production shape on one host. docs/deployment.md says what goes into .env and tls/.
name: alertnet

x-alertnet: &alertnet
  image: alertnet
  build: { context: .., dockerfile: docker/Dockerfile }
  init: true
  restart: always
  ulimits: { nofile: 65536 }
  env_file: .env
  depends_on:
    postgres: { condition: service_healthy }
  environment:
    DATABASE_URL: postgresql://alertnet:${POSTGRES_PASSWORD:?}@postgres/alertnet
    REDIS_URL: redis://redis:6379/0
    ALERTNET_SECRET_KEY: ${ALERTNET_SECRET_KEY:?}
    ALERTNET_SITE_URL: ${ALERTNET_SITE_URL:?}
    ALERTNET_LOG_FORMAT: json
    FORWARDED_ALLOW_IPS: "*"  # only nginx can reach the web's port, and it overwrites the headers

services:
  web-1:
    <<: *alertnet
    command: alertnet serve --only web --host 0.0.0.0 --port 8001
  web-2:
    <<: *alertnet
    command: alertnet serve --only web --host 0.0.0.0 --port 8002
  link-1:
    <<: *alertnet
    command: alertnet serve --only link
  link-2:
    <<: *alertnet
    command: alertnet serve --only link
  worker:
    <<: *alertnet
    command: alertnet serve --only worker beat
    volumes: ["checkpoints:/home/alertnet"]

  nginx:
    image: nginx:stable
    restart: always
    ports: ["443:443"]
    depends_on: [web-1, web-2]
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ./tls:/etc/nginx/tls:ro

  postgres:
    image: postgres:17
    restart: always
    environment:
      POSTGRES_USER: alertnet
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready -U alertnet
      interval: 2s

  redis:
    image: valkey/valkey:8
    restart: always
    command: valkey-server --save ""

volumes:
  checkpoints:
  postgres:
