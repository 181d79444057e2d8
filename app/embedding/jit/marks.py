"""What kernels are written with. Importing this does not import Numba.

A kernel stays a plain function, so it also runs uncompiled, about a hundred times more slowly.
"""

import time
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields")

KERNELS: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call."""
    KERNELS.append(function)
    return function


def by_reference(fields: Fields) -> Fields:
    """The same named tuple. Compiled, it is passed on as one address and not as 400 words."""
    return fields


def read_clock() -> tuple[int, int]:
    """Seconds and nanoseconds, on the clock of `core.budget.now`."""
    return divmod(time.clock_gettime_ns(time.CLOCK_MONOTONIC), 10**9)
