"""The decorators that compile a loop, and the cache that keeps the result between runs.

numba's own cache lies beside the source, where it outlives an uninstall; it misses edits to the files
that a function calls; and it fails on a damaged or full disk. Here an entry is one checksummed file in the
user's cache folder, named for all the source that it was compiled from. Any trouble means compiling again.
"""

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize
from numba.extending import register_jitable

at: Any = np.uint64  # in compiled code, an unsigned index spares the test for a negative one

Function = TypeVar("Function", bound=Callable[..., Any])

_OWN_IMPORT = re.compile(rb"^from (\.+|streaming_ep\b\.?)([\w.]*) import (\w*)", re.MULTILINE)
_PACKAGE = Path(__file__).parents[1]
_CHECKSUM = hashlib.sha256().digest_size
_WORTH_COMPILING = 100_000  # steps; Python gets through them in about a tenth of a second
_FOR_COMPILED_CALLERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
_ANY_ORDER = {"reassoc", "contract"}
_compiles_all = False


def compiled(function: Function) -> Function:
    """Compile on first call. The result releases the GIL, so other threads go on.

    It may make no array. It then needs no counting of references, which is slow to compile and to run.
    """
    return _cached(function, _nrt=False)


def compiled_with_arrays(function: Function) -> Function:
    """As `compiled`, for a function that makes arrays."""
    return _cached(function)


def compiled_for_sums(function: Function) -> Function:
    """As `compiled_with_arrays`.

    Its sums may be added in any order, which lets the processor do several at once.
    """
    return _cached(function, fastmath=_ANY_ORDER, error_model="numpy")


def summing_helper(function: Function) -> Function:
    """As `helper`, for a function that is `compiled_for_sums`."""
    options = {**_FOR_COMPILED_CALLERS, "fastmath": _ANY_ORDER, "error_model": "numpy"}
    return cast(Function, _dispatcher(function, **options))


def helper(function: Function) -> Function:
    """As `compiled`, for a function that only compiled code calls."""
    return cast(Function, _dispatcher(function, **_FOR_COMPILED_CALLERS))


def compiled_when_it_pays(work_in: Callable[..., int]) -> Callable[[Function], Function]:
    """Run as plain Python until it has been given enough work, so that a small input compiles less.

    `work_in` gets a call's arguments, and says about how many steps it takes. The function may make arrays,
    and may call only those that are `portable`.
    """

    def decorate(function: Function) -> Function:
        dispatcher = _cached(function)
        work = 0

        @wraps(function)
        def run(*arguments: Any) -> Any:
            nonlocal work
            if work <= _WORTH_COMPILING:
                work += work_in(*arguments)
            return (dispatcher if work > _WORTH_COMPILING or _compiles_all else function)(*arguments)

        run.overloads = dispatcher.overloads  # type: ignore[attr-defined]
        return cast(Function, run)

    return decorate


def portable(function: Function) -> Function:
    """Plain Python when Python calls it, and compiled when compiled code does."""
    return cast(Function, register_jitable(function))


def compile_everything() -> None:
    """From now on, whatever the size of the input."""
    global _compiles_all
    _compiles_all = True


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = _dispatcher(function, nogil=True, no_cfunc_wrapper=True, **options)
    if hasattr(dispatcher, "_cache"):  # it is private to numba
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def _dispatcher(function: Function, **options: Any) -> Any:
    """The loops rely on numba's records and arithmetic, so they are compiled even under NUMBA_DISABLE_JIT."""
    with _compiler_on():
        dispatcher = numba.njit(**options)(function)
    if numba.config.DISABLE_JIT:
        dispatcher._compile_for_args = _compiler_on()(dispatcher._compile_for_args)
    return dispatcher


@contextmanager
def _compiler_on() -> Iterator[None]:
    was_disabled = numba.config.DISABLE_JIT
    numba.config.DISABLE_JIT = 0
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = was_disabled


def inlined(function: Function) -> Function:
    """Compile into each caller, for helpers on a hot path."""
    return cast(Function, _dispatcher(function, forceinline=True, **_FOR_COMPILED_CALLERS))


def cache_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen, "streaming-ep") if chosen else platformdirs.user_cache_path("streaming-ep", False)


class _Cache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__qualname__
        self._source = ""
        with suppress(OSError):  # a frozen program has no source, and so no cache
            # Read now: by the first call, an upgrade may have replaced the files that this process runs.
            self._source = _source_digest(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            stored = self._path(signature, context).read_bytes()
            if hashlib.sha256(stored[_CHECKSUM:]).digest() == stored[:_CHECKSUM]:
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored[_CHECKSUM:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not self._source or result.library.has_dynamic_globals:
            return
        with suppress(Exception):
            path = self._path(signature, result.target_context)
            code = serialize.dumps(result._reduce())
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, context: Any) -> Path:
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        key = (self._source, versions, str(signature), context.codegen().magic_tuple())
        return cache_folder() / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.code"


@cache
def _source_digest(file: Path) -> str:
    """Covers the file and all of this project's that it imports, however indirectly."""
    files = [file]
    digest = hashlib.sha256()
    for path in files:
        source, imported = _read(path)
        digest.update(source)
        files += [other for other in imported if other not in files]
    return digest.hexdigest()


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    source = file.read_bytes()
    imported = {}
    for start, module, name in _OWN_IMPORT.findall(source):
        folder = file.parents[len(start) - 1] if start.startswith(b".") else _PACKAGE
        path = folder.joinpath(*(module or name).decode().split("."))
        imported.update(dict.fromkeys([path.with_suffix(".py"), path / "__init__.py"]))
    return source, [path for path in imported if path.is_file()]
