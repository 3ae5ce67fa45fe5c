#!/bin/sh
# Adds the bundle that holds this script to the current user's application menu.
set -eu
bundle=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
share=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$share/applications" "$share/icons/hicolor/scalable/apps"
cp -f "$bundle/wearwise.svg" "$share/icons/hicolor/scalable/apps/"
# A desktop entry has its own rules for these characters in a path.
program=$(printf '%s' "$bundle/wearwise" | sed -e 's/\\/\\\\\\\\/g; s/["`$]/\\\\&/g; s/%/%%/g')
{
    grep -v '^Exec=' "$bundle/wearwise.desktop"
    printf 'Exec="%s" %%f\n' "$program"
} >"$share/applications/wearwise.desktop"
echo "Wearwise is in your application menu."
