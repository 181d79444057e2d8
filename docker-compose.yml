# Set RANSLICE_OPERATOR_KEY and POSTGRES_PASSWORD, in the environment or in .env, then:
#   docker compose up --wait
services:
  ranslice:
    build: .
    environment:
      # The password travels apart from the URL, so that any characters will do.
      RANSLICE_DATABASE_URL: postgresql://ranslice@postgres/ranslice
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a secret, such as the output of openssl rand -hex 32}
      RANSLICE_OPERATOR_KEY: ${RANSLICE_OPERATOR_KEY:?set it to a secret, such as the output of openssl rand -hex 32}
      RANSLICE_WEBHOOK_HOSTS: ${RANSLICE_WEBHOOK_HOSTS:-}
    ports:
      # Keys travel in the clear, so put a TLS proxy before it to serve other machines.
      - "127.0.0.1:8000:8000"
    depends_on:
      postgres:
        condition: service_healthy
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    # A solve in flight gets 75 seconds to finish.
    stop_grace_period: 90s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: ranslice
      POSTGRES_DB: ranslice
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a secret, such as the output of openssl rand -hex 32}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that runs during the first set-up listens only on its socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "ranslice"]
      interval: 2s
      timeout: 5s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
