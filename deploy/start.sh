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
