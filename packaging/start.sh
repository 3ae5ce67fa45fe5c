#!/bin/sh
# Sets up whatever is missing, then starts Wearwise. Any arguments go to the `wearwise` command.
set -eu
. "$(dirname -- "$0")/setup.sh"
set_up
exec "$BIN/python" "$ROOT/main.py" "$@"
