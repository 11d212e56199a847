# Debian rather than Alpine: the native YARA-X build needs glibc.
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY src src
COPY scripts/bundle.mjs scripts/
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund
COPY scripts/native-yara.mjs scripts/
RUN node scripts/native-yara.mjs

FROM node:22-bookworm-slim AS plain
ENV NODE_ENV=production HOST=0.0.0.0 PORT=8080 DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY scripts/native-yara.mjs scripts/
COPY views views
COPY public public
COPY rules rules
RUN install -d -o node -g node -m 700 /data \
  && chmod +x dist/cli/main.js \
  && ln -s /app/dist/cli/main.js /usr/local/bin/lazaret
USER node
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/readyz`).then((answer) => process.exit(answer.ok ? 0 : 1))"]
CMD ["node", "dist/cli/main.js", "serve"]

# Opt-in, with `--target browser`. Its container must be allowed to make namespaces: see docs/deployment.md.
FROM plain AS browser
USER root
RUN apt-get update \
  && apt-get install -y --no-install-recommends bubblewrap chromium fonts-liberation fonts-noto-cjk fonts-noto-color-emoji \
  && rm -rf /var/lib/apt/lists/*
USER node
ENV BROWSER_PATH=/usr/bin/chromium SANDBOX=require

# The last stage is the one that is built by default.
FROM plain
