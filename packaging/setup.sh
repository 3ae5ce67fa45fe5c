# Sourced by the other scripts here. `run_task TASK ARGS...` installs what the task needs from the
# system, finds a Python, and leaves the rest to tasks.py.

HERE=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
VENV_PYTHON=$HERE/../.venv/bin/python

# What Qt loads from the system, as library:package (Debian and Ubuntu).
QT_LIBRARIES='libEGL.so.1:libegl1 libGL.so.1:libgl1 libxkbcommon.so.0:libxkbcommon0
libdbus-1.so.3:libdbus-1-3 libfontconfig.so.1:libfontconfig1 libglib-2.0.so.0:libglib2.0-0
libxkbcommon-x11.so.0:libxkbcommon-x11-0 libX11-xcb.so.1:libx11-xcb1
libxcb-cursor.so.0:libxcb-cursor0 libxcb-icccm.so.4:libxcb-icccm4 libxcb-image.so.0:libxcb-image0
libxcb-keysyms.so.1:libxcb-keysyms1 libxcb-randr.so.0:libxcb-randr0
libxcb-render.so.0:libxcb-render0 libxcb-render-util.so.0:libxcb-render-util0
libxcb-shape.so.0:libxcb-shape0 libxcb-shm.so.0:libxcb-shm0 libxcb-sync.so.1:libxcb-sync1
libxcb-util.so.1:libxcb-util1 libxcb-xfixes.so.0:libxcb-xfixes0 libxcb-xkb.so.1:libxcb-xkb1'
# What the tests and the bundle's smoke test run, as program:package.
TEST_PROGRAMS='Xvfb:xvfb xauth:xauth pdftotext:poppler-utils'
BUNDLE_PROGRAMS='xwininfo:x11-utils strip:binutils'

say() { printf '%s\n' "$*" >&2; }

run_task() {
    find_python
    if [ "$(uname -s)" = Linux ]; then
        set_up_system "$1"
    fi
    if [ ! -x "$VENV_PYTHON" ] && ! "$python" -c 'import ensurepip' 2>/dev/null; then
        install_packages "$("$python" -c \
            'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
    fi
    exec "$python" "$HERE/tasks.py" "$@"
}

# Installs the named Debian packages if that needs no password; otherwise prints the line to run.
install_packages() {
    as_root=
    if [ "$(id -u)" != 0 ]; then as_root='sudo -n'; fi
    if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
        say "Installing system packages: $*"
        $as_root apt-get update -qq >&2 || true
        $as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends "$@" >&2 && return 0
    fi
    say "Some system packages are missing. On Debian or Ubuntu, install them with:"
    say "    sudo apt-get update && sudo apt-get install -y $*"
    return 1
}

set_up_system() {
    present=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null || true)
    packages='' libraries='' programs=''
    for pair in $QT_LIBRARIES; do
        case $present in
            *"${pair%:*} "*) ;;
            *) packages="$packages ${pair#*:}" libraries="$libraries '${pair%:*}()(64bit)'" ;;
        esac
    done
    if [ -z "$(find /usr/share/fonts -name '*.[ot]tf' 2>/dev/null | head -n 1)" ]; then
        packages="$packages fonts-dejavu-core"
    fi
    case $1 in
        check) programs=$TEST_PROGRAMS ;;
        bundle | try-install) programs="$TEST_PROGRAMS $BUNDLE_PROGRAMS" ;;
    esac
    for pair in $programs; do
        command -v "${pair%:*}" >/dev/null || packages="$packages ${pair#*:}"
    done
    # The command line works without any of these, so set-up goes on either way.
    # shellcheck disable=SC2086
    if [ -n "$packages" ] && ! install_packages $packages; then
        if [ -n "$libraries" ] && command -v dnf >/dev/null; then
            say "On Fedora or Red Hat: sudo dnf install$libraries"
        fi
    fi
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3 python3.11 python3.12 python3.13 python3.14 python "$VENV_PYTHON"
    fi
    for python in "$@"; do
        if "$python" "$HERE/supported.py" 2>/dev/null; then return 0; fi
    done
    if command -v "$1" >/dev/null; then
        "$1" "$HERE/supported.py"
    else
        say "Wearwise needs Python 3.11 to 3.14. Install one, or name it: PYTHON=/path/to/python"
    fi
    return 1
}
