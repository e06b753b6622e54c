"""How the package compiles its kernels."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from mesa_tipping.base.compile_once import taking_turns

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile `function` with numba on first use, and keep the machine code on disk.

    Numba notices a change in the function's own file only. After editing a compiled function
    that another file calls, delete the `__pycache__` folder beside the caller.
    """
    try:
        return taking_turns(numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # no folder to cache in: a notebook's cell, or nothing is writable
        return numba.njit(function, nogil=True, error_model="numpy")


def inlined(function: Function) -> Function:
    """Compile a small `function` into each compiled function that calls it."""
    return numba.njit(function, forceinline=True, no_cfunc_wrapper=True, error_model="numpy")
