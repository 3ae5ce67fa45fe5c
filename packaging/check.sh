#!/bin/sh
# Sets up whatever is missing, then runs every check and test. Any arguments go to pytest.
set -eu
. "$(dirname -- "$0")/setup.sh"
run_task check "$@"
