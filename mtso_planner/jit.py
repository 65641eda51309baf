"""How kernels are compiled: free of the GIL, and cached on disk where a folder can be written."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"jit import" in s)).hexdigest()[:10]


def kernel(function: F) -> F:
    """A compiled function that Python calls."""
    # numba's cache watches only the kernel's own file, and would serve stale code after an upgrade
    # that changes a step beside it. The cache entry takes its name from here.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install folder nor HOME can hold the cache.
        return cast(F, numba.njit(**options)(function))


def step(function: F) -> F:
    """A compiled function that only kernels call, and that allocates no array.

    Without reference counts, passing a named tuple of arrays costs nothing, and without wrappers
    for Python it compiles several times faster.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    template = dispatcher.get_call_template
    # numba would compile a copy for each width of integer and each constant that callers pass.
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return cast(F, dispatcher)


def _widened(kind: Any) -> Any:
    signed = isinstance(kind, numba.types.Integer) and kind.signed
    return numba.types.int64 if signed else numba.types.unliteral(kind)
