#!/bin/sh
# The image's entry point. The first argument picks a role below; any other goes to nashmesh itself.
#   /own     this container's volume: its secret key and its checkpoints
#   /public  the volume in which all containers publish their public keys
#   /out     the run folder; a player's container has only /out/logs
set -u
. /opt/nashmesh/supervise.sh
user=10001

# Run once, while the image is built. A new volume takes its owner from the folder that it is mounted on.
furnish() {
  set -e
  chmod -R a+rX /opt/nashmesh
  echo "nashmesh:x:$user:$user::/own:/usr/sbin/nologin" >>/etc/passwd
  echo "nashmesh:x:$user:" >>/etc/group
  install -d -o "$user" -g "$user" /own /public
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

# Sleeps for a moment, or fails once this container has waited long enough.
pause() {
  : "${deadline:=$(($(date +%s) + NASHMESH_WAIT))}"
  [ "$(date +%s)" -lt "$deadline" ] && sleep 0.2
}

# await_keys FOLDER FILE...
await_keys() {
  folder=$1
  shift
  while :; do
    missing=''
    for file; do [ -e "$folder/$file" ] || missing="$missing ${file%.pub}"; done
    [ -n "$missing" ] || return 0
    pause || break
  done
  echo "nashmesh: no key came within $NASHMESH_WAIT s from:$missing. Start every service, or raise NASHMESH_WAIT." >&2
  return 1
}

coordinator() {
  nashmesh keygen coordinator --keep --out /own --public-out /public >/dev/null || exit
  await_keys /public/players $NASHMESH_PLAYER_KEYS || exit
  # docker-compose 1.29 can wait for setup to end too, but then its `up --no-start` hangs.
  until [ -w /out ] && [ -w /out/logs ]; do pause || break; done
  # New folders are as open as setup left this one.
  umask "$(printf %03o $((0777 & ~0$(stat -c %a /out))))"
  supervise nashmesh coordinator "$@" --key /own/coordinator.key --player-keys /public/players \
    --out out --resume --archive
}

# player PUBLIC_KEY_FILE FLAG...: exits with 0 where a restart would not help, as `agent --supervised` does.
player() {
  nashmesh keygen player --keep --out /own >/dev/null || exit
  mkdir -p /public/players && cp /own/player.pub "/public/players/.$1" || exit
  mv "/public/players/.$1" "/public/players/$1" || exit
  shift
  if [ -d /private ] && [ ! -r /private/cost.yaml ]; then
    echo "nashmesh: this player's cost.yaml is missing from its folder under private/, or not readable by all." >&2
    exit 0
  fi
  await_keys /public coordinator.pub || exit 0
  exec nashmesh agent "$@" --key /own/player.key --coordinator coordinator --coordinator-key /public/coordinator.pub \
    --state /own/state --logs /out/logs --wait "$NASHMESH_WAIT" --supervised
}

case ${1:-} in
  furnish | setup | player) "$@" ;;
  coordinate) shift && coordinator "$@" ;;
  *) exec nashmesh "$@" ;;
esac
