#!/bin/sh
# Starts this machine's part of the run and waits for its end. Names from `processes` start only those.
# Ctrl-C or SIGTERM stops it; started again, it goes on. Exit codes: 0 an answer, 1 none, 2 a refusal.
set -u
cd "$(dirname "$0")" || exit 2
processes='coordinator ann'
written_by=/usr/bin/nashmesh

# Waits for a child through any signals that this shell traps, and returns its exit code.
await() {
  while wait "$1"; code=$?; kill -0 "$1" 2>/dev/null; do :; done
  return "$code"
}

# Runs a command, passes on a request to stop, and starts the command again, ten times at most, if a signal kills it.
supervise() {
  stopping='' child='' restarts=0
  trap 'stopping=yes; kill "$child" 2>/dev/null' TERM INT HUP
  while [ -z "$stopping" ]; do
    "$@" &
    child=$!
    [ -z "$stopping" ] || kill "$child"
    await "$child"
    code=$? child='' restarts=$((restarts + 1))
    if [ "$code" -le 128 ] || [ -n "$stopping" ] || [ "$restarts" -gt 10 ]; then return "$code"; fi
    echo "nashmesh: signal $((code - 128)) ended the $2; starting it again" >&2
    sleep 1
  done
  return 1
}

coordinator() {
  supervise "$nashmesh" coordinator coordinator/game/game.yaml --set=cap=3 \
    --listen 127.0.0.1:7400 --key coordinator/coordinator.key --player-keys coordinator/players \
    --out out --resume --archive
}

nashmesh=${NASHMESH:-$(command -v nashmesh || command -v "$written_by" || echo nashmesh)}
if ! command -v "$nashmesh" >/dev/null; then
  echo "$nashmesh was not found. Install nashmesh, or set NASHMESH to the program's full path." >&2
  exit 2
fi

[ $# -gt 0 ] || set -- $processes
for process; do
  case " $processes " in
    *" $process "*) ;;
    *) echo "Usage: $0 [NAME...], with names from: $processes" >&2 && exit 2 ;;
  esac
  if [ -d "$process/private" ] && [ ! -f "$process/private/cost.yaml" ]; then
    echo "This player's cost is private. Put it in $PWD/$process/private/cost.yaml; the README beside it says how." >&2
    exit 2
  fi
done

children=''
trap 'kill $children 2>/dev/null' TERM INT HUP
for process; do
  if [ "$process" = coordinator ]; then
    coordinator &
  else
    supervise "$nashmesh" agent --config "$process/agent.yaml" &
  fi
  children="$children $!"
done

worst=0
for child in $children; do
  await "$child"
  code=$?
  # Killed time after time, or before it could take a signal calmly: a run with no answer.
  [ "$code" -le 2 ] || code=1
  [ "$code" -le "$worst" ] || worst=$code
done
exit "$worst"
