#!/bin/sh
# Brings this project up, shows the coordinator's output, and returns the run's exit code:
# 0 an answer, 1 none, 2 a refusal. Ctrl-C or SIGTERM stops it; started again, it goes on.
#   start.sh --afresh    begins a new run, and moves the old one and its checkpoints to folders called earlier/
#   start.sh --serve     solves once for each request on standard input
#   start.sh --http=ADDRESS:PORT   solves for each HTTP request there, with the token in private/http.token
set -u
cd "$(dirname "$0")" || exit 2

serve='' publish=''
for word; do
  case $word in
    --afresh) NASHMESH_AFRESH=$(date +%s)-$$ && export NASHMESH_AFRESH ;;
    --serve) serve=yes ;;
    --http=?*:?*) publish=${word#*=} ;;
    *) echo "Usage: $0 [--afresh] [--serve | --http=ADDRESS:PORT]" >&2 && exit 2 ;;
  esac
done
if docker compose version >/dev/null 2>&1; then compose='docker compose'; else compose=docker-compose; fi
compose=${NASHMESH_COMPOSE:-$compose}
if [ -n "$publish" ]; then
  [ -z "$serve" ] || { echo "Give --serve or --http, and not both." >&2 && exit 2; }
  # The container's user must read the token, so its folder is what keeps this machine's other users out.
  install -d -m 700 private && make_token private/http.token 644 || exit 2
  export NASHMESH_PUBLISH="$publish" COMPOSE_FILE=docker-compose.yml:docker-compose.http.yml
  [ ! -e docker-compose.override.yml ] || COMPOSE_FILE=$COMPOSE_FILE:docker-compose.override.yml
fi

# docker-compose 1.29 cannot recreate containers on a newer engine, so those with other settings must go.
clear_if_afresh() { [ -z "${NASHMESH_AFRESH:-}" ] || quietly $compose down; }

stop_players() {
  quietly $compose stop
  clear_if_afresh
}

stopped=''
trap 'stopped=yes' TERM INT HUP
echo "Starting the containers. The first start also builds their image." >&2
since=$(docker info --format '{{.SystemTime}}') && clear_if_afresh &&
  quietly $compose up --detach ${serve:+--scale coordinator=0} ${publish:+--scale coordinator=0} || exit 2

if [ -n "$serve$publish" ]; then
  exec 3<&0
  name=nashmesh-coordinator-$(date +%s)-$$
  $compose run --rm -T --no-deps --use-aliases --name "$name" ${publish:+--service-ports} \
    -e "NASHMESH_SERVE=$serve" coordinator <&3 &
  child=$!
  # Compose itself would take a signal for a failure, and leave no time for the report.
  trap 'docker stop "$name" >/dev/null || kill "$child"' TERM INT HUP
  await "$child"
  code=$?
  stop_players
  exit "$code"
fi

coordinator=$($compose ps -aq coordinator | head -n 1)
trap 'docker stop "$coordinator" >/dev/null' TERM INT HUP
[ -z "$stopped" ] || docker stop "$coordinator" >/dev/null
# In a session of its own where that can be had, since Ctrl-C would end it before the last lines.
$(command -v setsid) docker logs --follow --since "$since" "$coordinator" &
await $!
code=$(docker wait "$coordinator") || code=1
[ "$code" -le 2 ] || code=1
[ "$code" != 1 ] || advise
if [ "$code" != 0 ]; then
  # Players print only what they could not tell the coordinator, such as the fault in a private file.
  for container in $($compose ps -aq); do
    [ "$container" = "$coordinator" ] || docker logs --since "$since" "$container" >&2
  done
fi
stop_players
exit "$code"
