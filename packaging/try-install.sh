#!/bin/sh
# Builds the wheel into dist/. Then installs it, and this repository's last commit by its git URL,
# each into a clean environment outside the checkout, and runs the smoke test on both.
set -eu
. "$(dirname -- "$0")/setup.sh"
run_task try-install "$@"
