#!/bin/sh
# Sets up whatever is missing, builds the bundle and its archive in dist/, and tries the bundle.
set -eu
. "$(dirname -- "$0")/setup.sh"
run_task bundle "$@"
