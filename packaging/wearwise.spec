# PyInstaller's recipe for the folder bundle. packaging/bundle.py runs it and finishes the result.
import json
import os
import py_compile
import re
import runpy
import sys
from importlib.util import cache_from_source
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports

sys.path.insert(0, SPECPATH)
import contents

ROOT = contents.ROOT
VERSION = runpy.run_path(str(ROOT / "engine/version.py"))["__version__"]
ICON = str(ROOT / "resources/icons/wearwise.ico") if sys.platform == "win32" else None

# Commands and backends load late, so every module of ours is named.
OURS = [".".join(p.with_suffix("").parts).removesuffix(".__init__") for p in contents.sources()]
RESOURCES = [(str(ROOT / path), str(path.parent)) for path in contents.resources()]


def bytecode():
    """Our modules lie in the bundle as source, and a bundle never writes bytecode for itself."""
    for source in contents.sources():
        name = cache_from_source(source)
        compiled = str(Path(workpath, "bytecode", name))
        # Checked by hash, as an archive or an installer may change the dates.
        checked = py_compile.PycInvalidationMode.CHECKED_HASH
        py_compile.compile(ROOT / source, compiled, str(source), True, invalidation_mode=checked)
        yield name, compiled, "DATA"


UNUSED_FILES = re.compile(
    r"Qt/translations/|PySide6/translations/|opengl32sw|pyqtgraph/(examples|icons/peegee)/"
    r"|plugins/(egldeviceintegrations|generic|networkinformation|tls|xcbglintegrations)/"
    r"|plugins/wayland-graphics-integration|plugins/platformthemes/libqgtk3"
    r"|plugins/platforms/libq(eglfs|linuxfb|minimal|minimalegl|vkkhrdisplay|vnc)\."
    r"|plugins/imageformats/(lib)?q(gif|icns|jpeg|pdf|tga|tiff|wbmp|webp)\.|virtualkeyboard"
    # Every system has these two. The builder's may need a newer glibc, or be too old for a driver.
    r"|^libgcc_s\.so|^libstdc\+\+\.so"
)

analysis = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=RESOURCES,
    hiddenimports=[*OURS, "resources", "fastexcel", "xlsxwriter"],
    excludes=contents.left_out(),
    # The cache of compiled kernels is keyed by their source, so that must be there to read.
    module_collection_mode=dict.fromkeys(contents.PACKAGES, "py"),
)


def wanted(entries):
    return [entry for entry in entries if not UNUSED_FILES.search(entry[0].replace("\\", "/"))]


def without_orphans(binaries, links):
    """Drops the libraries that only the plug-ins left out above were linked to."""
    libraries = {
        Path(name).name: source
        for name, source, kind in binaries
        if kind == "BINARY" and re.fullmatch(r"(PySide6/Qt/lib/)?lib(?!python)[^/]*", name)
    }
    queue = [source for name, source, _ in binaries if Path(name).name not in libraries]
    while queue:
        needed = (Path(name).name for name, _ in get_imports(queue.pop()))
        queue += [libraries.pop(name) for name in needed if name in libraries]
    return [[e for e in toc if Path(e[0]).name not in libraries] for toc in (binaries, links)]


binaries, datas = wanted(analysis.binaries), [*wanted(analysis.datas), *bytecode()]
if sys.platform == "linux":
    binaries, datas = without_orphans(binaries, datas)
origins = [source for _, source, _ in (*analysis.pure, *binaries) if source]
Path(workpath, "origins.json").write_text(json.dumps(origins), "utf-8")


def windows_version():
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")), 0)
    words = {
        "ProductName": "Wearwise",
        "FileDescription": "Wearwise",
        "ProductVersion": VERSION,
        "FileVersion": VERSION,
    }
    table = info.StringTable("040904B0", [info.StringStruct(*item) for item in words.items()])
    return info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            info.StringFileInfo([table]),
            info.VarFileInfo([info.VarStruct("Translation", [0x409, 1200])]),
        ],
    )


archive = PYZ(analysis.pure)
# On Windows and macOS a program is for the terminal or for the desktop, so there is one of each.
programs = {"wearwise": True}
if sys.platform != "linux":
    programs["wearwise-window"] = False
executables = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        upx=False,
        icon=ICON,
        version=windows_version() if os.name == "nt" else None,
    )
    for name, console in programs.items()
]
folder = COLLECT(*executables, binaries, datas, name="wearwise", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Wearwise.app",
        icon=str(Path(workpath).parent / "wearwise.icns"),
        version=VERSION,
        info_plist={"CFBundleExecutable": "wearwise-window", "LSBackgroundOnly": False},
    )
