"""What the scripts beside this file do, on any system: `python packaging/tasks.py TASK [ARGS]`.

Each task first makes .venv ready, which takes no time once it is.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import supported

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
VENV = ROOT / ".venv"
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
PYTHON = VENV / PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def start(*arguments):
    set_up()
    command = [str(PYTHON), str(ROOT / "main.py"), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Ctrl-C reaches both processes, and is for Wearwise to act on.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def check(*arguments):
    set_up("dev")
    in_parallel = ("-n", "auto", "--maxprocesses", "4", "--dist", "loadfile")
    checks = [
        ("ruff", "check", "."),
        ("ruff", "format", "--check", "."),
        ("lint-imports",),
        ("mypy",),
        ("python", "-m", "pytest", "-q", *in_parallel, *arguments),
    ]
    os.environ["PATH"] = str(PYTHON.parent) + os.pathsep + os.environ.get("PATH", "")
    failed = []
    for program, *words in checks:
        say("==", program, *words)
        if subprocess.call([PYTHON.parent / program, *words], cwd=ROOT):
            failed.append(" ".join([program, *words]))
    if failed:
        sys.exit("Failed: " + ", ".join(failed))


def bundle():
    set_up("bundle")
    run(PYTHON, HERE / "bundle.py")
    run(PYTHON, HERE / "smoke.py")


def try_install():
    set_up("bundle")
    uv, dist = (PYTHON, "-m", "uv", "-q"), ROOT / "dist"
    for old in dist.glob("wearwise-*.whl"):
        old.unlink()
    run(*uv, "build", "--wheel", "--out-dir", dist, ROOT)
    for source in (*dist.glob("wearwise-*.whl"), "git+" + ROOT.as_uri()):
        say("==", source)
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copy(ROOT / "constraints.txt", scratch)
            pinned = ("--compile-bytecode", "-c", "constraints.txt")
            run(*uv, "venv", "--python", PYTHON, "clean", cwd=scratch)
            run(*uv, "pip", "install", "--python", "clean", *pinned, source, cwd=scratch)
            program = Path(scratch, "clean", PROGRAMS, "wearwise" + PYTHON.suffix)
            run(PYTHON, HERE / "smoke.py", program, cwd=scratch)


def set_up(extra=None):
    """Make .venv hold the pinned libraries, with those of the project's `extra`."""
    stamp = VENV / ("ready-" + (extra or "app"))
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(os.fsencode(ROOT) + pins).hexdigest().encode()
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    supported.require()
    say("Setting up", VENV, "- this takes a minute or two, once.")
    pip = (PYTHON, "-m", "pip", "--disable-pip-version-check", "-q")
    if not (PYTHON.exists() and succeeds(*pip, "list")):
        run(sys.executable, "-m", "venv", "--clear", VENV)
    project = ("-c", "constraints.txt", "-e", f".[{extra}]" if extra else ".")
    by_uv = (PYTHON, "-m", "uv", "pip", "install", "-q", "--python", PYTHON, "--compile-bytecode")
    # uv is several times quicker; pip knows a company's own index and certificates.
    if not (succeeds(*pip, "install", "uv>=0.13,<0.14") and succeeds(*by_uv, *project)):
        run(*pip, "install", *project)
    run(PYTHON, "-m", "compileall", "-q", "wearwise", "engine", "store", "gui", "cli")
    stamp.write_bytes(wanted)


def succeeds(*command):
    # Standard output is kept for Wearwise's own, which a script may be reading.
    return subprocess.call(command, cwd=ROOT, stdout=subprocess.DEVNULL) == 0


def run(*command, cwd=ROOT):
    if subprocess.call(command, cwd=cwd, stdout=sys.stderr):
        sys.exit("Failed: " + " ".join(map(str, command)))


def say(*words):
    print(*words, file=sys.stderr, flush=True)


if __name__ == "__main__":
    tasks = {"start": start, "check": check, "bundle": bundle, "try-install": try_install}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit("Name a task: " + ", ".join(tasks))
    try:
        tasks[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
