#!/bin/sh
# Sets up whatever is missing, then runs every check and test. Any arguments go to pytest.
set -eu
. "$(dirname -- "$0")/setup.sh"
set_up dev
cd "$ROOT"
export PATH="$BIN:$PATH"

failed=
check() {
    say "== $*"
    "$@" || failed="$failed, $*"
}
check ruff check .
check ruff format --check .
check lint-imports
check mypy
check python -m pytest -q -n auto --maxprocesses 4 --dist loadfile "$@"

if [ -n "$failed" ]; then
    say "Failed:${failed#,}"
    exit 1
fi
