"""Loops that Numba compiles, for work on paths that would take NumPy many passes over memory.

Numba is imported when the first of them is called, so requests that need none never wait for it. It does not check
indices, and it vectorises only the loops that run along contiguous arrays.
"""

import hashlib
from collections.abc import Callable, Hashable
from functools import wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Sums may be reordered, which lets them be vectorised. Infinities and NaNs still reach the result.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "nogil": True}


def compiled(loop: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compiles a function for each set of argument types that it meets. Arguments must be given by position."""
    by_types: dict[Hashable, Callable[..., Result]] = {}

    @wraps(loop)
    def run(*arguments: Arguments.args, **_: Arguments.kwargs) -> Result:
        types = tuple(map(_type_of, arguments))
        if types not in by_types:
            by_types[types] = _machine_code(loop, arguments)
        return by_types[types](*arguments)

    return run


def _type_of(argument: object) -> Hashable:
    if isinstance(argument, np.ndarray):
        return argument.dtype.char, argument.ndim, argument.flags.c_contiguous, argument.flags.writeable
    return type(argument).__name__


def _machine_code(loop: Callable[..., Result], arguments: tuple[object, ...]) -> Callable[..., Result]:
    """From Numba's cache on disk if it is there, and kept there if a folder can be written to."""
    import numba

    signature = tuple(map(numba.typeof, arguments))
    # Numba numbers a function's cached versions, and two processes that compile at once can take the same number.
    # So each version gets a name of its own.
    named = FunctionType(loop.__code__, loop.__globals__)
    version = hashlib.blake2b(repr(signature).encode() + loop.__code__.co_code, digest_size=6).hexdigest()
    named.__qualname__ = f"{loop.__qualname__}_{version}"
    try:
        code: Callable[..., Result] = numba.njit(signature, cache=True, **_OPTIONS)(named)
    except (RuntimeError, OSError):
        code = numba.njit(signature, **_OPTIONS)(named)
    return code
