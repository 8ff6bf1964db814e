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
