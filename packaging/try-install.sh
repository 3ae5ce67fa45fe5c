#!/bin/sh
# Builds the wheel into dist/. Then installs it, and this repository's last commit by its git URL,
# each into a clean environment outside the checkout, and runs the smoke test on both.
set -eu
. "$(dirname -- "$0")/setup.sh"
set_up bundle
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$ROOT/constraints.txt" .

uv() { "$BIN/python" -m uv -q "$@"; }
rm -f "$ROOT"/dist/wearwise-*.whl
uv build --wheel --out-dir "$ROOT/dist" "$ROOT"
url=$("$BIN/python" -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$ROOT")
for source in "$ROOT"/dist/wearwise-*.whl "git+$url"; do
    say "== $source"
    uv venv --clear --python "$BIN/python" clean
    uv pip install --python clean --compile-bytecode -c constraints.txt "$source"
    "$BIN/python" "$ROOT/packaging/smoke.py" "clean/${BIN##*/}/wearwise"
done
