# Written by `nashmesh deploy compose`.
# `docker-compose up` solves the game with one process per player, leaves the results in out/, and exits.
# start.sh does the same and returns the run's exit code.
# Each container makes its own key at its first start. `docker-compose down --volumes` removes them all.

x-process: &process
  image: nashmesh:source
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s
  depends_on: [setup]

x-player: &player
  <<: *process
  restart: "on-failure:10"
  environment:
    NASHMESH_WAIT: "125"
    NASHMESH_AFRESH: ${NASHMESH_AFRESH:-}

services:
  # Builds the image and makes out/ writable. It alone runs as root, and it has no network and no secret.
  setup:
    image: nashmesh:source
    pull_policy: never
    build:
      context: "."
      dockerfile: deploy/Dockerfile
      args:
        BASE: ${NASHMESH_BASE:-debian:bookworm-slim}
    user: root
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID]
    command: [setup, "/game/five-players-estimates.yaml"]
    volumes: ["public.keys:/public", "./out:/out", "./examples/five-players-estimates.yaml:/game/five-players-estimates.yaml:ro"]

  coordinator:
    <<: *process
    command: [coordinate, "/game/five-players-estimates.yaml"]
    environment:
      NASHMESH_WAIT: "125"
      NASHMESH_AFRESH: ${NASHMESH_AFRESH:-}
      NASHMESH_PLAYER_KEYS: "p1.pub p2.pub p3.pub p4.pub p5.pub"
    volumes: ["coordinator.own:/own", "public.keys:/public", "./out:/out", "./examples/five-players-estimates.yaml:/game/five-players-estimates.yaml:ro"]

  p1:
    <<: *player
    command: ["player", "p1.pub", "--player=p1"]
    volumes: ["p1.own:/own", "public.keys:/public", "./out/logs:/out/logs"]

  p2:
    <<: *player
    command: ["player", "p2.pub", "--player=p2"]
    volumes: ["p2.own:/own", "public.keys:/public", "./out/logs:/out/logs"]

  p3:
    <<: *player
    command: ["player", "p3.pub", "--player=p3"]
    volumes: ["p3.own:/own", "public.keys:/public", "./out/logs:/out/logs"]

  p4:
    <<: *player
    command: ["player", "p4.pub", "--player=p4"]
    volumes: ["p4.own:/own", "public.keys:/public", "./out/logs:/out/logs"]

  p5:
    <<: *player
    command: ["player", "p5.pub", "--player=p5"]
    volumes: ["p5.own:/own", "public.keys:/public", "./out/logs:/out/logs"]

networks:
  default: {internal: true}

volumes:
  public.keys:
  coordinator.own:
  p1.own:
  p2.own:
  p3.own:
  p4.own:
  p5.own:
