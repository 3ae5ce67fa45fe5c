"""Compiles kernels with Numba, and keeps them in a cache that is keyed by their source.

Numba's own cache goes by a file's path and date. It misses an edit to a function that the kernel
calls in another file, is not shared between two copies of the program, and hands a damaged file
to LLVM, which then crashes. This one has none of those faults.
"""

import hashlib
import io
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, codegen, compiler

from engine.numerics import kernel_folders

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counts, passing a tuple of arrays costs nothing. Such code cannot allocate.
_LEAN: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
# Never `fastmath=True`, which breaks NaN and infinity.
_ANY_ORDER = {"reassoc", "contract"}


_Library: Any = codegen.JITCodeLibrary
_Compiler: Any = compiler.Compiler


class _PieceLibrary(_Library):  # type: ignore[misc]
    """Keeps a piece's code only to be linked into kernels.

    Numba would optimise it and make machine code of it, and again at each level of its callers.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()
        # Numba still looks for the piece's variables, though it never runs it.
        names = [variable.name for variable in self._final_module.global_variables]
        lines = [f'@"{name}" = common global ptr null' for name in names if "NumbaEnv" in name]
        self._final_module = binding.parse_assembly("\n".join(lines))
        self._final_module.name = self._shared_module.name
        super()._finalize_final_module()


class _PieceCompiler(_Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _PieceLibrary(self.state.targetctx.codegen(), "piece")
        return super().define_pipelines()


PIECE_OPTIONS: dict[str, Any] = {
    **_LEAN,
    "no_cpython_wrapper": True,
    "pipeline_class": _PieceCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that allocates nothing."""
    return _cached(function, _LEAN)


def array_kernel(function: Function) -> Function:
    """A `kernel` that may allocate arrays, and add up in any order."""
    return _cached(function, {"error_model": "numpy", "fastmath": _ANY_ORDER})


def inlined(function: Function) -> Function:
    """Compile a piece of a kernel into each of its callers. Python must never call it."""
    return cast(Function, numba.njit(forceinline=True, **PIECE_OPTIONS)(function))


def summing(function: Function) -> Function:
    """An `inlined` piece that may add up in any order, and so several terms at a time."""
    return cast(
        Function, numba.njit(forceinline=True, fastmath=_ANY_ORDER, **PIECE_OPTIONS)(function)
    )


def shared(function: Function) -> Function:
    """A large piece that is compiled once and called, where inlining would compile slowly."""
    return cast(Function, numba.njit(**PIECE_OPTIONS)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    if hasattr(dispatcher, "py_func"):
        dispatcher._cache = _SourceCache(function)
    return cast(Function, dispatcher)


@cache
def _source_key(name: str) -> str:
    """A hash of a module, of the modules whose code it compiles, and of their constants."""
    digest, waiting, seen = hashlib.sha256(numba.__version__.encode()), [name], {name}
    for module in map(sys.modules.__getitem__, waiting):
        digest.update(Path(str(module.__file__)).read_bytes())
        for label, value in sorted(vars(module).items()):
            if label.isupper() and isinstance(value, int | float):
                digest.update(f"{label}={value!r}".encode())
            for home in sorted(_compiled_from(value) - seen):
                seen.add(home)
                waiting.append(home)
    return digest.hexdigest()[:20]


def _compiled_from(value: object) -> set[str]:
    """The engine's modules that hold the compiled code which `value` is, or gives access to."""
    if isinstance(value, ModuleType):
        own = value.__name__.startswith("engine.") and any(map(_source_of, vars(value).values()))
        return {value.__name__} if own else set()
    source = _source_of(value)
    return {source.__module__} if source and source.__module__.startswith("engine.") else set()


def _source_of(value: object) -> FunctionType | None:
    if type(value).__module__.startswith("numba."):
        return getattr(value, "py_func", None) or getattr(value, "_defn", None)
    return None


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func)

    def get_cache_path(self) -> str:
        return str(kernel_folders.in_use(self._module, _source_key(self._module)))

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"


class _SourceCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Numba's index and data files, each with a checksum. A damaged file counts as missing."""

    _index_path: str
    _data_path: Callable[[str], str]

    def _load_index(self) -> Any:
        try:
            index = io.BytesIO(kernel_folders.read_checked(Path(self._index_path)))
        except OSError:
            return {}
        # Numba's version and the source's stamp come first, but the folder's name vouches for both.
        pickle.load(index)
        return pickle.load(index)[1]

    def _load_data(self, name: str) -> Any:
        return pickle.loads(kernel_folders.read_checked(Path(self._data_path(name))))

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        kernel_folders.write_checked(Path(filepath), content.getvalue())


_Cache: Any = caching.Cache


class _ShippedCache(_Cache):  # type: ignore[misc]
    """Looks for code that was compiled for a common processor, and not for this one."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        _, (system, *_), code = super()._index_key(sig, codegen)
        return sig, (system, kernel_folders.SHIPPED_CPU, kernel_folders.SHIPPED_FEATURES), code


@cache
def _can_run_shipped() -> bool:
    """Whoever names a processor to Numba wants the kernels compiled for it."""
    if os.environ.get("NUMBA_CPU_NAME") or not kernel_folders.SHIPPED.is_dir():
        return False
    has = binding.get_host_cpu_features()
    return all(has.get(feature) for feature in kernel_folders.SHIPPED_NEEDS)


class _SourceCache(caching.NullCache):
    """Opens the cache on first use, by when the kernel's module has all its names."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _files(self, shipped: bool = False) -> Any:
        kind = _ShippedCache if shipped else caching.Cache
        files = type("Files", (kind,), {"_impl_class": _SourceCacheImpl})(self._function)
        folder = Path(files.cache_path)
        folder = kernel_folders.SHIPPED / folder.name if shipped else folder
        checked: Any = _CheckedFiles
        files._cache_file = checked(str(folder), files._impl.filename_base, 0)
        return files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = self._files().load_overload(sig, target_context)
            if found is None and _can_run_shipped():
                found = self._files(shipped=True).load_overload(sig, target_context)
        except Exception:
            # A sound file may name a class that has moved. The remedy is to compile again.
            with suppress(OSError):
                self._files().flush()
            return None
        return found

    def save_overload(self, sig: Any, cres: Any) -> None:
        # A full or read-only disk only means compiling again next time.
        with suppress(OSError):
            self._files().save_overload(sig, cres)
