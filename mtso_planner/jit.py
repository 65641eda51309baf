"""How kernels are compiled: free of the GIL, and cached on disk where a folder can be written."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """A compiled function that Python calls."""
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
    return cast(F, numba.njit(error_model="numpy", **options)(function))
