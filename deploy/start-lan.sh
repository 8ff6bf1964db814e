#!/bin/sh
# Starts this machine's part of the run and waits for its end. Exit codes: 0 an answer, 1 none, 2 a refusal.
# Ctrl-C or SIGTERM stops it; started again, it goes on.
#   start.sh NAME...     starts only these of `processes`
#   start.sh --afresh    begins a new run, and moves the old one and its checkpoints to folders called earlier/
#   start.sh --serve     on the coordinator's machine: solves once for each request on standard input
#   start.sh --http=HOST:PORT   there too: solves for each HTTP request, with the token in coordinator/http.token
#   start.sh --service   for systemd: SIGTERM leaves the other machines waiting for this one, as a reboot needs
set -u
cd "$(dirname "$0")" || exit 2

refuse() {
  echo "$*" >&2
  exit 2
}

# systemd and ssh give a short PATH.
nashmesh=${NASHMESH:-$(PATH=$PATH:${HOME:-}/.local/bin command -v nashmesh || command -v "$written_by" || echo nashmesh)}
command -v "$nashmesh" >/dev/null ||
  refuse "$nashmesh was not found. Install nashmesh, or set NASHMESH to the program's full path."

afresh='' serve='' service='' http='' token=coordinator/http.token chosen=''
for word; do
  case $word in
    --afresh) afresh=yes ;;
    --service) service=yes ;;
    --serve) serve=yes && exec 3<&0 ;;
    --http=?*) http=${word#*=} ;;
    *)
      echo "$processes" | tr ' ' '\n' | grep -qxFe "$word" ||
        refuse "Usage: $0 [--afresh] [--serve | --http=HOST:PORT] [--service] [NAME...], with names from: $processes"
      chosen="$chosen $word"
      ;;
  esac
done
set -- ${chosen:-$processes}

# Beside the coordinator, agents leave the screen to its live view.
case " $* " in *" coordinator "*) coordinates=yes ;; *) coordinates='' ;; esac
[ -z "$serve$http" ] || [ -n "$coordinates" ] ||
  refuse "--serve and --http are for the coordinator's machine. Here, leave them out."
[ -z "$serve" ] || [ -z "$http" ] || refuse "Give --serve or --http, and not both."
[ -z "$http" ] || make_token "$token" 600 || exit 2
for process; do
  [ ! -d "$process/private" ] || [ -f "$process/private/cost.yaml" ] ||
    refuse "This player's cost is private. Put it in $PWD/$process/private/cost.yaml; the README beside it says how."
  [ -z "$afresh" ] || [ ! -d "$process/state" ] || flock -n "$process/state" true ||
    refuse "$process is still running. Stop it before you start afresh."
done

children=''
trap 'kill $children 2>/dev/null' TERM INT HUP
for process; do
  if [ "$process" = coordinator ]; then
    # An orderly stop would send the players of all machines home.
    (stop_signal=${service:+KILL} && coordinator) &
  else
    [ -z "$afresh" ] || set_aside "$process/state"
    measurements=$process/private/measurements
    [ -e "$measurements" ] || measurements=''
    supervise "$nashmesh" agent --config "$process/agent.yaml" ${coordinates:+--quiet} \
      ${measurements:+--measurements "$measurements"} &
  fi
  children="$children $!"
done

await_children
code=$?
[ "$code" != 1 ] || advise
exit "$code"
