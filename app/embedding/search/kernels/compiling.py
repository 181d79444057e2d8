"""The decorators that turn functions into machine code."""

# mypy: disable-error-code="no-untyped-call"

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import config, types
from numba.core.registry import CPUDispatcher

from app.embedding import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Python owns every array for the length of a call, so counting references is pure cost.
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Kernel(CPUDispatcher):
    """Compiled once, where Numba would compile it for each width and constant of an integer."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = [types.unliteral(kind) for kind in args]
        wide = [types.int64 if isinstance(kind, types.Integer) else kind for kind in plain]
        return super().get_call_template(wide, kws)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, _Kernel(function, targetoptions=_OPTIONS | {"no_cpython_wrapper": True}))


def entry_point(function: Function) -> Function:
    """Compile a function for Python to call without the GIL; cache it with all that it calls."""
    compiled = CPUDispatcher(function, targetoptions=_OPTIONS | {"nogil": True})
    settings = vars(config)
    usual, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(kernel_cache.directory())
    try:
        compiled.enable_caching()
    finally:
        settings["CACHE_DIR"] = usual
    return cast(Function, compiled)
