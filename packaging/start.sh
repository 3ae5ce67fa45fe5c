#!/bin/sh
# Sets up whatever is missing, then starts Wearwise. Any arguments go to the `wearwise` command.
set -eu
. "$(dirname -- "$0")/setup.sh"
run_task start "$@"
