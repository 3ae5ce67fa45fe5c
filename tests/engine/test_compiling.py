import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from llvmlite import binding

from engine.numerics import kernel_folders

ROOT = Path(__file__).parents[2]
PIECE = """
from engine.numerics.compiling import inlined
@inlined
def piece(x): return x + {}
"""
CALLER = """
from engine.numerics.compiling import kernel
from engine.piece import piece
@kernel
def whole(x): return 2 * piece(x)
"""
PROGRAM = """
import sys, engine
engine.__path__.append(sys.argv[1])
from engine.caller import whole
print(whole(1), sum(whole.stats.cache_hits.values()))
"""
SHIPPING = """
import pathlib, sys
from engine.numerics import kernel_folders
kernel_folders.SHIPPED = pathlib.Path(sys.argv[1], "shipped")
"""
NO_ROOM = """
import os
def fsync(file): raise OSError(28, "No space left on device")
os.fsync = fsync
"""


def test_the_cache_follows_the_source_wherever_it_lies_and_mends_itself(tmp_path):
    def run(folder, addend, program=PROGRAM):
        source = tmp_path / folder
        source.mkdir(exist_ok=True)
        (source / "piece.py").write_text(PIECE.format(addend))
        (source / "caller.py").write_text(CALLER)
        command = [sys.executable, "-B", "-c", program, source]
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, check=True)
        return done.stdout.decode().split()

    assert run("one", 1) == ["4", "0"]
    assert run("another copy", 1) == ["4", "1"]
    assert run("one", 20) == ["42", "0"]
    # A power cut leaves a block of zeros, here in the machine code, where unpickling cannot tell.
    for file in (tmp_path / "cache").rglob("*.nbc"):
        data = file.read_bytes()
        file.write_bytes(data[:128] + bytes(512) + data[640:])
    assert run("one", 20) == ["42", "0"]
    assert run("one", 20) == ["42", "1"]
    for file in (tmp_path / "cache").rglob("*.nbi"):
        file.write_bytes(file.read_bytes()[:40])
    assert run("one", 20, NO_ROOM + PROGRAM) == ["42", "0"]


def test_shipped_kernels_spare_a_new_computer_its_compiling(tmp_path):
    has = binding.get_host_cpu_features()
    if not all(has.get(feature) for feature in kernel_folders.SHIPPED_NEEDS):
        pytest.skip("this processor cannot run the shipped kernels")
    (tmp_path / "piece.py").write_text(PIECE.format(1))
    (tmp_path / "caller.py").write_text(CALLER)

    def run(cache, **settings):
        command = [sys.executable, "-B", "-c", SHIPPING + PROGRAM, tmp_path]
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache), **settings}
        done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, check=True)
        return done.stdout.decode().split()

    cpu, features = kernel_folders.SHIPPED_CPU, kernel_folders.SHIPPED_FEATURES
    assert run("shipped", NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES=features) == ["4", "0"]
    assert run("user") == ["4", "1"]
    assert not list((tmp_path / "user").rglob("*.nbc"))


def test_kernels_that_have_long_gone_unused_are_cleared_away(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    unused, used, foreign = f"engine.a-{'0' * 20}", f"engine.b-{'1' * 20}", "another program's"
    long_ago = time.time() - (kernel_folders.KEPT_DAYS + 1) * 86_400
    for name in (unused, used, foreign):
        (tmp_path / name).mkdir()
        (tmp_path / name / "kernel.nbc").touch()
        os.utime(tmp_path / name, (long_ago, long_ago))
    assert kernel_folders.in_use("engine.b", "1" * 20) == tmp_path / used
    kernel_folders.in_use("engine.a", "2" * 20)
    assert {path.name for path in tmp_path.iterdir()} == {used, foreign}
