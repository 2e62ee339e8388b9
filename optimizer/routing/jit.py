"""Compiling kernels with Numba, and keeping the result where it is safe to reuse.

Numba's own cache notices edits only to the file that defines a function, although the compiled
code contains its callees from other files. Here each module's cache folder is named after a hash
of its source and of all the package's modules that it takes kernels or array layouts from.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .compiling import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for use in kernels. An unsigned index spares Numba a check for negative values; `i64`
# keeps it from compiling a callee once more for a constant or for another width of integer.
u32 = cast(Callable[[float], int], np.uint32)
i64 = cast(Callable[[int], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile a function that runs without the interpreter lock."""
    return _compile(function)


def hot_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, so that arrays need no reference counting."""
    return _compile(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A hot kernel that is also compiled into the kernels that call it.

    A call passes each array as seven or more words. For the routing tables that can take a
    quarter of a search, by how the caller's stack happens to be laid out.
    """
    return _compile(function, _nrt=False, forceinline=True)


def inlined(function: Function) -> Function:
    """Compile a step of a hot kernel into its callers. Python cannot call it."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def summing(function: Function) -> Function:
    """Like `inlined`, and free to reorder a sum so that it can use vector instructions."""
    reorder = {"reassoc", "nsz", "nnan"}
    return _compile(
        function, _nrt=False, forceinline=True, no_cpython_wrapper=True, fastmath=reorder
    )


def _compile(function: Function, **options: object) -> Function:
    folder = _cache_folder(function.__module__)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(
            function,
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            **options,
        )
    finally:
        numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def _sources(module: str, found: dict[str, bytes]) -> dict[str, bytes]:
    found[module] = Path(sys.modules[module].__file__ or "").read_bytes()
    for value in list(vars(sys.modules[module]).values()):
        if hasattr(value, "py_func") or hasattr(value, "_fields") or value is kernel:
            origin = value.__module__
            if origin.split(".")[0] == module.split(".")[0] and origin not in found:
                _sources(origin, found)
    return found


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("IGPTUNE_CACHE"):
        yield Path(chosen)
    yield Path(__file__).parent / "__pycache__"
    if home := os.environ.get("XDG_CACHE_HOME"):
        yield Path(home, "igptune")
    elif home := os.environ.get("HOME"):
        yield Path(home, ".cache", "igptune")


@cache
def _cache_folder(module: str) -> Path | None:
    sources = _sources(module, {})
    digest = hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
    for root in _cache_roots():
        folder = root / "kernels" / digest[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None


announce_compiling(_cache_folder)
