# Waits for a child through any signals that this shell traps, and returns its exit code.
await() {
  while wait "$1"; code=$?; kill -0 "$1" 2>/dev/null; do :; done
  return "$code"
}

# Waits for all of $children, and returns the highest exit code.
await_children() {
  highest=0
  for child in $children; do
    await "$child"
    code=$?
    # Killed time after time, or before it could take a signal calmly: a run with no answer.
    [ "$code" -le 2 ] || code=1
    [ "$code" -le "$highest" ] || highest=$code
  done
  return "$highest"
}

# Runs a command, passes on a request to stop, and starts the command again, ten times at most, if a signal kills it.
# A second start also gets the flags in $on_restart.
supervise() {
  stopping='' child='' restarts=0 more=''
  trap 'stopping=yes; kill "-${stop_signal:-TERM}" "$child" 2>/dev/null' TERM INT HUP
  while [ -z "$stopping" ]; do
    "$@" $more &
    child=$!
    [ -z "$stopping" ] || kill "$child"
    await "$child"
    code=$? child='' restarts=$((restarts + 1)) more=${on_restart:-}
    if [ "$code" -le 128 ] || [ -n "$stopping" ] || [ "$restarts" -gt 10 ]; then return "$code"; fi
    echo "nashmesh: signal $((code - 128)) ended the $2; starting it again" >&2
    sleep 1
  done
  return 1
}

# Runs a coordinator's command. It goes on with an unfinished run, unless $afresh is set.
# With $serve set it is a standing game, whose requests come on descriptor 3.
# With $http set it is one that listens there, and goes on from where it was.
coordinate() {
  # Not restarted: the request in hand would be lost, and its client would wait for ever.
  [ -z "${serve:-}" ] || exec "$@" --archive --serve <&3
  [ -z "${http:-}" ] || set -- "$@" --serve --http "$http" --token-file "$token"
  if [ -n "${afresh:-}" ]; then on_restart=--resume; else set -- "$@" --resume; fi
  supervise "$@" --archive
}

# make_token FILE MODE: writes the token of the HTTP service, unless there is one.
make_token() {
  [ -s "$1" ] || (umask 077 && head -c 24 /dev/urandom | base64 >"$1") && chmod "$2" "$1" || return
  echo "HTTP clients must send the token that is in $PWD/$1" >&2
}

# set_aside PATH: moves it, if it exists, to the first free earlier/N beside it.
set_aside() {
  [ -e "$1" ] || return 0
  earlier=$(dirname "$1")/earlier number=1
  while [ -e "$earlier/$number" ]; do number=$((number + 1)); done
  mkdir -p "$earlier" && mv "$1" "$earlier/$number"
}

# Shows what a command prints only if it fails. Docker gives a line or two for every container.
quietly() {
  said=$("$@" 2>&1 </dev/null) && return
  echo "$said" >&2
  return 1
}

# After a run that failed, says what can be done.
advise() {
  grep -qs '"status": *"failed"' out/result.json || return 0
  echo "nashmesh: start.sh goes on with this run, and start.sh --afresh begins a new one. Neither deletes anything." >&2
}
