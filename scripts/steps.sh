# shellcheck shell=bash
# Sourced by with-ros and test: set-up steps that run once, and again only when their inputs change.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

say() { echo "${0##*/}: $*" >&2; }
die() { say "$*"; exit 1; }
digest() { sha256sum | cut -c1-16; }

# ROS's build tools break on a path with spaces and the like, so such a checkout works elsewhere.
plain_path='^[A-Za-z0-9_./+-]+$'
state=$root/.venvs
[[ $state =~ $plain_path ]] || state=${XDG_CACHE_HOME:-$HOME/.cache}/vb_tracker_ros/$(digest <<<"$root")
[[ $state =~ $plain_path ]] ||
  die "ROS cannot build under '$state': set XDG_CACHE_HOME to a path of plain letters and digits"

# step DIR/NAME KEY MESSAGE COMMAND...
# Runs COMMAND unless it last succeeded with the same KEY. Steps of one DIR take turns, and an
# interrupted one is not marked as done.
step() {
  local name=$1 key="$root $2" message=$3
  shift 3
  [[ -f $name.done && $(<"$name.done") == "$key" ]] && return
  mkdir -p "${name%/*}"
  (
    flock -n 9 || { say "waiting for another run to finish setting up"; flock 9; }
    [[ -f $name.done && $(<"$name.done") == "$key" ]] && exit
    rm -f "$name.done"
    [[ -z $message ]] || say "$message"
    trap '[[ -f $name.done ]] || { tail -n 30 "$name.log" >&2; say "set-up failed; see $name.log"; }' EXIT
    (set -e; "$@") </dev/null >"$name.log" 2>&1
    echo "$key" >"$name.done"
  ) 9>"${name%/*}/lock"
}

# make_venv PYTHON DIR PIP_ARGUMENT...
make_venv() {
  local python=$1 venv=$2
  shift 2
  unset PYTHONPATH
  "$python" -m venv --clear "$venv" || die "Python cannot make a venv: apt install python3-venv"
  "$venv/bin/python" -m pip install --no-compile --prefer-binary "$@"
}

# Prints the first Python whose minor version is among the arguments.
find_python() {
  local minor candidate
  for minor in "$@"; do
    for candidate in python3 "python3.$minor" "${PYENV_ROOT:-$HOME/.pyenv}/versions/3.$minor".*/bin/python3; do
      if [[ $("$candidate" -V 2>/dev/null) == "Python 3.$minor."* ]]; then
        echo "$candidate"
        return
      fi
    done
  done
  return 1
}
