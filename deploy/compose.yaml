# Weir and PostgreSQL on one machine. docs/deployment.md lists the variables.
name: weir

services:
  weir:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      WEIR_DATABASE: postgres://weir@postgres/weir?sslmode=disable
      # Apart from the URL, so that it needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a long random text}
      WEIR_ADMIN_TOKEN: ${WEIR_ADMIN_TOKEN:-}
      WEIR_UPSTREAM: ${WEIR_UPSTREAM:-}
      WEIR_UPSTREAM_KEY: ${WEIR_UPSTREAM_KEY:-}
    ports:
      - "8080:8080"
      - "127.0.0.1:8081:8081"
    extra_hosts:
      - host.docker.internal:host-gateway
    networks: [default, database]
    depends_on:
      postgres:
        condition: service_healthy
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # shutdown_grace, and 15 seconds to flush the audit log.
    stop_grace_period: 45s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: weir
      POSTGRES_DB: weir
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a long random text}
    volumes:
      - postgres:/var/lib/postgresql/data
    networks: [database]
    healthcheck:
      # Over TCP: the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=weir]
      interval: 2s
      retries: 30
    restart: unless-stopped

networks:
  database:
    internal: true

volumes:
  postgres:
