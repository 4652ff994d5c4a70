# docs/deployment.md says how to write the keys to .env, beside this file.
name: firsthand

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *confined
  image: firsthand
  pull_policy: never
  tmpfs: ["/tmp:size=512m,mode=1777"]
  env_file:
    - {path: settings.env, required: false}
  # Longer than FIRSTHAND_SHUTDOWN_TIMEOUT.
  stop_grace_period: 70s
  # The port opens only when the service is ready.
  healthcheck:
    test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/50051"]
    interval: 5s
    start_period: 60s

x-calls-providers: &calls-providers
  <<: *service
  env_file:
    - {path: settings.env, required: false}
    - {path: providers.env, required: false}
  environment:
    FIRSTHAND_API_KEYS: ${INNER_KEY:?}
    FIRSTHAND_CACHE: redis://:${REDIS_PASSWORD:?}@redis:6379/0
    FIRSTHAND_SEARXNG_URL: http://searxng:8080

services:
  gateway:
    <<: *service
    # The one build, whose image the other five use.
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [serve, gateway]
    environment:
      FIRSTHAND_API_KEYS: ${CALLER_KEYS:?}
      FIRSTHAND_API_KEY: ${INNER_KEY:?}
      FIRSTHAND_HTTP_LISTEN: 0.0.0.0:8080
      FIRSTHAND_PLANNING_ADDRESS: dns:///planning:50051
      FIRSTHAND_KEYWORDS_ADDRESS: dns:///keywords:50051
      FIRSTHAND_SELECTION_ADDRESS: dns:///selection:50051
      FIRSTHAND_EXTRACTION_ADDRESS: dns:///extraction:50051
      FIRSTHAND_SUMMARY_ADDRESS: dns:///summary:50051
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    networks: [default, pages]
    depends_on:
      planning: {condition: service_healthy}
      keywords: {condition: service_healthy}
      selection: {condition: service_healthy}
      extraction: {condition: service_healthy}
      summary: {condition: service_healthy}

  planning:
    <<: *calls-providers
    command: [serve, planning]

  keywords:
    <<: *calls-providers
    command: [serve, keywords]

  selection:
    <<: *calls-providers
    command: [serve, selection]
    depends_on: [searxng]

  summary:
    <<: *calls-providers
    command: [serve, summary]

  # It runs strangers' scripts, so it gets no provider's key, no Redis, and a network of its own.
  extraction:
    <<: *service
    command: [serve, extraction]
    environment:
      FIRSTHAND_API_KEYS: ${INNER_KEY:?}
      FIRSTHAND_CACHE_MEGABYTES: "256"
    networks: [pages]
    mem_limit: 3g

  searxng:
    <<: *confined
    image: searxng/searxng:latest
    user: "977:977"
    environment:
      SEARXNG_SECRET: ${SEARXNG_SECRET:?}
      # The image's 4 are fewer than one question's searches.
      GRANIAN_BLOCKING_THREADS: "64"
    volumes: ["./kubernetes/searxng/settings.yml:/etc/searxng/settings.yml:ro"]
    tmpfs: ["/tmp:size=64m,mode=1777", "/var/cache/searxng:size=64m,mode=1777"]

  redis:
    <<: *confined
    image: redis:7-alpine
    user: "999:1000"
    command:
      [redis-server, --requirepass, "${REDIS_PASSWORD:?}", --save, "", --maxmemory, 256mb,
       --maxmemory-policy, allkeys-lru]

networks:
  pages: {}
