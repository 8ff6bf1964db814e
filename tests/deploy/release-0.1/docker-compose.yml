# Written by `nashmesh deploy compose`.
# `docker-compose up` solves the game with one container per player, leaves the results in out/, and exits.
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
    NASHMESH_WAIT: "122"

services:
  # Builds the image and makes out/ writable. It alone runs as root, and it has no network and no secret.
  setup:
    image: nashmesh:source
    pull_policy: never
    build:
      context: "../src"
      dockerfile: deploy/Dockerfile
      args:
        BASE: ${NASHMESH_BASE:-debian:bookworm-slim}
    user: root
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID]
    command: [setup, "/game/game.yaml"]
    volumes: ["public.keys:/public", "./out:/out", "./game:/game:ro"]

  coordinator:
    <<: *process
    command: [coordinate, "/game/game.yaml", "--set=cap=3"]
    environment:
      NASHMESH_WAIT: "122"
      NASHMESH_PLAYER_KEYS: "ann.pub bob.pub"
    volumes: ["coordinator.own:/own", "public.keys:/public", "./out:/out", "./game:/game:ro"]

  ann:
    <<: *player
    command: [player, "ann.pub", "--player=ann"]
    volumes: ["ann.own:/own", "public.keys:/public", "./out/logs:/out/logs"]

  bob:
    <<: *player
    command: [player, "bob.pub", "--player=bob", "--cost=/private/cost.yaml"]
    volumes: ["bob.own:/own", "public.keys:/public", "./out/logs:/out/logs", "./private/bob:/private:ro"]

networks:
  default: {internal: true}

volumes:
  public.keys:
  coordinator.own:
  ann.own:
  bob.own:
