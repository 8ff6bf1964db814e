#!/bin/sh
# The image's entry point. The first argument picks a role below; any other goes to nashmesh itself.
#   /own     this container's volume, for its checkpoints, and under Compose its secret keys
#   /out     the run folder; under Compose a player has /out/logs of it
#   /public  public keys: under Compose a volume in which all publish theirs, in a swarm configs
# In a swarm NASHMESH_SWARM is set, and the secret keys are in /run/secrets.
set -u
. /opt/nashmesh/supervise.sh
user=10001
swarm=${NASHMESH_SWARM:-}
# Seconds after which a key that an earlier start published is taken, though its container is not up.
stale_key_wait=10

# Run once, while the image is built. A new volume takes its owner from the folder that it is mounted on.
furnish() {
  set -e
  chmod -R a+rX /opt/nashmesh
  echo "nashmesh:x:$user:$user::/own:/usr/sbin/nologin" >>/etc/passwd
  echo "nashmesh:x:$user:" >>/etc/group
  install -d -o "$user" -g "$user" /own /public /out
}

# setup SCENARIO: the engine makes a missing out/ as root. This hands it to the containers' user, and to the
# group of the scenario's file, which new files inherit: so whoever owns the project can remove them.
setup() {
  group=$(stat -c %g "$1") mode=2775
  # A user's file in root's group tells of no group that the user is in.
  if [ "$group" = 0 ] && [ "$(stat -c %u "$1")" != 0 ]; then mode=2777; fi
  mkdir -p /out/logs || exit
  # Some shared file systems refuse these and need none of them.
  for path in /out/logs /out/state /out/earlier /out/*.csv; do
    [ -e "$path" ] || continue
    chown -hR "$user:$group" "$path"
    find "$path" -type d -exec chmod "$mode" {} +
  done
  # The owner comes last, since the coordinator waits for that.
  chgrp "$group" /out
  chmod "$mode" /out
  chown "$user" /out
  return 0
}

# Whether this is the container's first start since `start.sh --afresh`. FOLDER remembers.
starts_afresh() {
  [ -n "${NASHMESH_AFRESH:-}" ] && [ "$NASHMESH_AFRESH" != "$(cat "$1/.afresh" 2>/dev/null)" ] || return
  echo "$NASHMESH_AFRESH" >"$1/.afresh" && sync "$1/.afresh" "$1"
}

# Sleeps for a moment, or fails once this container has waited long enough.
pause() {
  waited=$(($(date +%s) - ${began:=$(date +%s)}))
  [ "$waited" -lt "$NASHMESH_WAIT" ] && sleep 0.2
}

# publish_key FOLDER NAME FILE: makes the key FOLDER/NAME.key unless a whole one is there, and publishes it as FILE.
# The file stays locked while this process lives, which shows that the key is current.
publish_key() {
  if ! nashmesh keygen "$2" --keep --out "$1" >/dev/null 2>&1; then
    # A power cut can leave a key empty or cut short.
    [ ! -e "$1/$2.key" ] || mv --backup=numbered "$1/$2.key" "$1/$2.key.damaged"
    nashmesh keygen "$2" --keep --out "$1" >/dev/null || return
  fi
  mkdir -p "${3%/*}" && cp "$1/$2.pub" "$3.new" && mv "$3.new" "$3" && exec 8<"$3" && flock 8
}

# await_keys FOLDER FILE...
await_keys() {
  folder=$1 waited=0
  shift
  while :; do
    missing=''
    for file; do
      [ -s "$folder/$file" ] && { [ "$waited" -ge "$stale_key_wait" ] || ! flock -sn "$folder/$file" true; } ||
        missing="$missing $file"
    done
    [ -n "$missing" ] || return 0
    set -- $missing
    pause || break
  done
  echo "nashmesh: no key came within $NASHMESH_WAIT s from:$(echo "$missing" | sed 's/\.pub//g')." \
    "Start every service, or raise NASHMESH_WAIT." >&2
  return 1
}

# begin_task VOLUME: prepares a container of a swarm.
begin_task() {
  # A node that was cut off may start a task while the one that it replaces is still stopping.
  exec 9>"$1/.task" && flock 9
  [ -d /parts ] || return 0
  find /parts -type f | LC_ALL=C sort | while IFS= read -r part; do
    whole=/dev/shm${part#/parts}
    mkdir -p "${whole%/*}" && cat "$part" >>"${whole%.*}" || exit
  done
}

compose_coordinator() {
  publish_key /own coordinator /public/coordinator.pub || exit
  # If a key stays away, the coordinator refuses, and puts an earlier answer aside as for any refusal.
  await_keys /public/players $NASHMESH_PLAYER_KEYS
  # docker-compose 1.29 can wait for setup to end too, but then its `up --no-start` hangs.
  until [ -w /out ] && [ -w /out/logs ]; do pause || break; done
  # New folders are as open as setup left this one.
  umask "$(printf %03o $((0777 & ~0$(stat -c %a /out))))"
  if starts_afresh /own; then afresh=yes; fi
  serve=${NASHMESH_SERVE:-} http=${NASHMESH_HTTP:-} token=/run/http.token
  exec 3<&0
  coordinate nashmesh coordinator "$@" --key /own/coordinator.key --player-keys /public/players --out out
}

swarm_coordinator() {
  begin_task /out && mkdir /dev/shm/players || exit
  rm -f /out/exit-code
  cat /public/players.txt /dev/shm/public/players.txt 2>/dev/null |
    while read -r file key; do echo "$key" >"/dev/shm/players/$file"; done
  if starts_afresh /out; then afresh=yes; fi
  # Swarm stops a task in order to replace it. An orderly stop would send the players home.
  stop_signal=KILL
  coordinate nashmesh coordinator "$@" --key /run/secrets/coordinator.key --player-keys /dev/shm/players --out out
  code=$?
  [ -z "$stopping" ] || exit 1
  echo "$code" >/out/exit-code
  exit 0
}

# play RUNNER FOLDER PUBLIC_KEY_FILE FLAG...: one agent, which keeps its things in FOLDER.
play() {
  runner=$1 home=$2 public=$3
  shift 3
  mkdir -p "$home" || exit
  if starts_afresh "$home"; then set_aside "$home/state"; fi
  if [ -n "$swarm" ]; then
    set -- "$@" --key "/run/secrets/${public%.pub}.key" --logs /own/logs
  else
    publish_key "$home" player "/public/players/$public" || exit
    await_keys /public coordinator.pub || exit 0
    set -- "$@" --key "$home/player.key" --logs /out/logs
    # Compose shows all containers on one screen, where the coordinator speaks for them.
    # Only a player that measures for itself prints, since it answers each measurement.
    if [ -e /private/measurements ]; then
      set -- "$@" --measurements /private/measurements
    else
      set -- "$@" --quiet
    fi
  fi
  "$runner" nashmesh agent "$@" --coordinator coordinator --coordinator-key /public/coordinator.pub \
    --state "$home/state" --wait "$NASHMESH_WAIT" --supervised
}

# Runs the function that starts this container's agents. Exits with 0 where a restart would not help.
host_agents() {
  [ -z "$swarm" ] || begin_task /own || exit
  children='' stopped=''
  trap 'stopped=yes; kill $children 2>/dev/null' TERM INT HUP
  "$@"
  [ -z "$stopped" ] || kill $children 2>/dev/null
  await_children
  code=$?
  # Swarm replaces only a task that failed, so one that was told to stop must not look finished.
  if [ -n "$swarm" ]; then [ -z "$stopped" ]; else return "$code"; fi
}

# start_player PUBLIC_KEY_FILE FLAG...
start_player() {
  play supervise /own "$@" &
  children=$!
}

# start_players PUBLIC_KEY_FILE --player=NAME...: two words for each.
start_players() {
  while [ $# -ge 2 ]; do
    play supervise "/own/players/${1%.pub}" "$1" "$2" &
    children="$children $!"
    shift 2
  done
}

case ${1:-} in
  furnish | setup) "$@" ;;
  coordinate) shift && if [ -n "$swarm" ]; then swarm_coordinator "$@"; else compose_coordinator "$@"; fi ;;
  player) shift && if [ -n "$swarm" ]; then host_agents start_player "$@"; else play exec /own "$@"; fi ;;
  players) shift && host_agents start_players "$@" ;;
  *) exec nashmesh "$@" ;;
esac
