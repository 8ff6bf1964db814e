#!/bin/sh
# Runs this stack, from a manager of the swarm. Exit codes: 0 an answer, 1 none, 2 a refusal.
#   start.sh [--afresh]           deploy, follow and fetch
#   start.sh build                builds the image on this engine
#   start.sh ship ENGINE...       loads it on others, such as ssh://lab; with none, pushes it to its registry
#   start.sh deploy [--afresh]    goes on with an unfinished run, or begins a new one
#   start.sh follow               shows the coordinator's output until the run ends
#   start.sh status [--json]      `nashmesh status` of the run
#   start.sh fetch [ENGINE]       copies the run folder to out/, from the coordinator's engine if that is another
#   start.sh remove               removes the stack. The volumes, with results and checkpoints, stay on their nodes
set -u
cd "$(dirname "$0")" || exit 2

refuse() {
  echo "nashmesh: $*" >&2
  exit 2
}

build() {
  docker build --tag "$image" --file "$context/$dockerfile" ${NASHMESH_BASE:+--build-arg "BASE=$NASHMESH_BASE"} \
    -- "$context" || exit 2
}

ship() {
  [ $# -gt 0 ] || docker push "$image" || exit 2
  for engine; do docker save "$image" | docker --host "$engine" load || exit 2; done
}

# The nodes that can take a service with this place.
nodes_for() {
  case $1 in *=*) filter="--filter node.label=$1" name='' ;; *) filter='' name=$1 ;; esac
  docker node ls $filter --format '{{.ID}} {{.Status}} {{.Availability}} {{.Hostname}}' |
    awk -v name="$name" '$2 == "Ready" && $3 == "Active" && (name == "" || $4 == name) { print $1 }'
}

# Checkpoints lie in a volume on one node, and Swarm may start a task again on any. So nodes.yml ties each
# service that it does not list yet to a node, by turns.
pin() {
  [ -e nodes.yml ] || printf '%s\n' "# Each service's node. Delete a line to have the next deploy choose again." \
    'version: "3.8"' 'services:' >nodes.yml
  turn=0 asked='?'
  for entry in $services; do
    service=${entry%%:*} place=${entry#*:} turn=$((turn + 1))
    if grep -q "^  $service:" nodes.yml; then continue; fi
    [ "$place" = "$asked" ] || nodes=$(nodes_for "$place") asked=$place
    set -- $nodes
    [ "$entry" != coordinator: ] || set -- "$(docker info --format '{{.Swarm.NodeID}}')"
    [ $# -gt 0 ] || refuse "$service is placed on '$place', but no ready node fits that. See: docker node ls"
    shift $((turn % $#))
    echo "  $service: {deploy: {placement: {constraints: [\"node.id == $1\"]}}}" >>nodes.yml
  done
}

remove() {
  docker stack rm "$stack" >/dev/null 2>&1
  for _ in $(seq 120); do
    docker network inspect "${stack}_mesh" >/dev/null 2>&1 || return 0
    sleep 1
  done
  refuse "the stack $stack is still there. See: docker stack rm $stack"
}

deploy() {
  case $* in
    '') ;;
    --afresh) NASHMESH_AFRESH=$(date +%s)-$$ && export NASHMESH_AFRESH ;;
    *) refuse "'$*' is not expected here. The top of $0 lists its commands." ;;
  esac
  docker node ls >/dev/null || exit 2
  for folder in private/*/; do
    [ ! -d "$folder" ] || [ -f "$folder/cost.yaml" ] ||
      refuse "this player's cost is private. Put it in $PWD/${folder}cost.yaml; the README beside it says how."
  done
  docker image inspect "$image" >/dev/null 2>&1 || build
  pin
  # Swarm does not start a finished task again, nor let a config change.
  remove
  set_aside out
  quietly docker stack deploy --compose-file stack.yml --compose-file nodes.yml --resolve-image never \
    --with-registry-auth "$stack" || exit 2
  echo "Deployed the stack $stack." >&2
}

coordinator_states() { docker service ps --format '{{.CurrentState}}' "${stack}_coordinator"; }

# Names the tasks that cannot start, as when the image was not shipped to their node, and those that keep failing.
troubles() {
  docker stack ps --no-trunc --format '{{.CurrentState}}|{{.Name}}|{{.Node}}|{{.Error}}' "$stack" | awk -F'|' '
    { service = $2; sub(/^.* /, "", service); sub(/\.[0-9]+$/, "", service) }
    /^Rejected/ { print "nashmesh: a task cannot start on " $3 ": " $4 }
    /^Failed/ && ++failures[service] == 3 {
      print "nashmesh: " service " keeps failing: " $4 ". See: docker service logs " service
    }
    /^Pending/ && $4 != "" { print "nashmesh: " service " has no node: " $4 }
    /^New .*(minute|hour)/ { print "nashmesh: some tasks get no address. Deploy with a larger, free NASHMESH_SUBNET." }
  ' | sort -u
}

follow() {
  coordinator_states >/dev/null || exit 2
  docker service logs --raw --follow "${stack}_coordinator" &
  follower=$!
  trap 'kill "$follower" 2>/dev/null' EXIT
  trap 'echo "nashmesh: the run goes on. start.sh remove stops it." >&2; exit 1' TERM INT HUP
  told=''
  while states=$(coordinator_states) || exit 1; ! echo "$states" | grep -q ^Complete; do
    errors=$(troubles)
    [ -z "$errors" ] || [ "$errors" = "$told" ] || echo "$errors" >&2
    told=$errors
    [ "$(echo "$states" | grep -c ^Rejected)" -lt 3 ] || refuse "the coordinator cannot start. Was the image shipped?"
    sleep 2
  done
  # The last lines are still on their way.
  sleep 1
}

# Runs docker on the engine that has the run folder.
on_coordinators_engine() { docker ${engine:+--host "$engine"} "$@"; }

status() {
  container=$(docker ps --quiet --filter "label=com.docker.swarm.service.name=${stack}_coordinator")
  [ -z "$container" ] || exec docker exec "$container" nashmesh status /out "$@"
  docker volume inspect "${stack}_coordinator.own" >/dev/null 2>&1 || refuse "no coordinator has run on this engine."
  docker run --rm --network none --volume "${stack}_coordinator.own:/out" "$image" status /out "$@"
}

fetch() {
  engine=${1:-} volume=${stack}_coordinator.own
  on_coordinators_engine volume inspect "$volume" >/dev/null 2>&1 ||
    refuse "no coordinator has run on this engine. Name its own, as in: start.sh fetch ssh://NODE"
  copy=$(on_coordinators_engine create --volume "$volume:/out:ro" "$image") || exit 2
  rm -f out/exit-code
  on_coordinators_engine cp "$copy:/out/." out >/dev/null
  copied=$?
  on_coordinators_engine rm "$copy" >/dev/null
  [ "$copied" = 0 ] || exit 2
  if states=$(coordinator_states 2>/dev/null) && ! echo "$states" | grep -q ^Complete || [ ! -s out/exit-code ]; then
    echo "nashmesh: the run is not over. $PWD/out has what there is so far." >&2
    exit 1
  fi
  code=$(cat out/exit-code)
  [ "$code" = 2 ] || echo "The results are in $PWD/out." >&2
  [ "$code" -le 2 ] || code=1
  [ "$code" != 1 ] || advise
  exit "$code"
}

case ${1:-} in
  build | ship | deploy | follow | status | fetch | remove) "$@" ;;
  *) deploy "$@" && follow && fetch ;;
esac
