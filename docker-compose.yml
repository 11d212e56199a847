services:
  app:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    ports:
      - "${LAZARET_PORT:-8080}:8080"
    environment: &settings
      MONGODB_URL: mongodb://mongo:27017/lazaret
      PASSWORD_MIN_LENGTH: "10"
      PUBLIC_URL: ${PUBLIC_URL:-}
      CLAMD_URL: ${CLAMD_URL:-}
      WORKERS: ${APP_WORKERS:-}
    volumes:
      - app-data:/data
    networks: [default, database]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    depends_on:
      mongo:
        condition: service_healthy

  # APP_WORKERS=0 docker compose --profile browser up -d
  browser:
    build: { context: ., target: browser }
    profiles: [browser]
    command: [lazaret, worker]
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    environment:
      <<: *settings
      WORKERS: ""
    volumes:
      - app-data:/data
    networks: [default, database]
    cap_drop: [ALL]
    # Docker's defaults forbid the namespaces and the /proc that bubblewrap builds its sandbox from.
    security_opt: ["no-new-privileges:true", "seccomp=unconfined", "apparmor=unconfined", "systempaths=unconfined"]
    pids_limit: 2048
    healthcheck:
      disable: true
    depends_on:
      mongo:
        condition: service_healthy

  # It has no password, so it publishes no port and only Lazaret shares its network.
  mongo:
    image: ${MONGO_IMAGE:-mongo:8.0}
    restart: unless-stopped
    volumes:
      - mongo-data:/data/db
    networks: [database]
    healthcheck:
      test: [CMD, mongosh, --quiet, --eval, "db.adminCommand('ping')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  # CLAMD_URL=tcp://clamav:3310 docker compose --profile clamav up -d
  clamav:
    image: ${CLAMAV_IMAGE:-clamav/clamav-debian:stable}
    profiles: [clamav]
    restart: unless-stopped
    environment:
      # Without this, clamd answers OK for a file that it stopped reading at a limit.
      CLAMD_CONF_AlertExceedsMax: "yes"
      CLAMD_CONF_StreamMaxLength: 650M
      CLAMD_CONF_MaxFileSize: 650M
      CLAMD_CONF_MaxScanSize: 2000M
    volumes:
      - clamav-signatures:/var/lib/clamav

networks:
  database:
    internal: true

volumes:
  app-data:
  mongo-data:
  clamav-signatures:
