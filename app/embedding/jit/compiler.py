"""Turns the kernels into machine code. The only file that imports Numba.

Three things here are beyond Numba's public API, which is much slower in each case: the option
`_nrt`, linking once, and typing the fields of a reference. So `pyproject.toml` caps its version.
"""

# mypy: disable-error-code="import-untyped, no-untyped-call, override, no-untyped-def, misc"

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.codegen import CPUCodeLibrary
from numba.core.typing.templates import AttributeTemplate

from app.embedding.jit import cache
from app.embedding.jit.marks import KERNELS, by_reference, read_clock

# Python owns every array for the length of a call, so counting references is pure cost.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(entry_point: Callable[..., None], *example: Any) -> Callable[..., None]:
    """Compile a kernel for arguments like these, or load it. It runs without the GIL."""
    for function in KERNELS:
        extending.register_jitable(**_OPTIONS)(function)
    settings = vars(numba.config)
    usual, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(cache.directory())
    try:
        dispatcher: Any = numba.njit(cache=True, nogil=True, **_OPTIONS)(entry_point)
    finally:
        settings["CACHE_DIR"] = usual
    with cache.filling(), _linking_once(entry_point.__name__):
        dispatcher.compile(tuple(map(numba.typeof, example)))
    dispatcher.disable_compile()  # a value of another type is then an error, and not a long wait
    return dispatcher  # type: ignore[no-any-return]


@contextmanager
def _linking_once(entry_point: str) -> Iterator[None]:
    """Numba links each function with all below it, and optimises that whole again at each level.

    Doing so for the entry point alone takes a third of the time.
    """
    finalize, kernels = CPUCodeLibrary.finalize, {function.__name__ for function in KERNELS}
    callees: list[Any] = []  # each after a function that calls it

    def finalize_unlinked(library: Any) -> None:
        if library.name in kernels:
            callees[:0], library._linking_libraries = library._linking_libraries, []
            library._verify_declare_only_symbols = lambda: None
        elif library.name == entry_point:
            library._linking_libraries += callees
        finalize(library)

    with patch.object(CPUCodeLibrary, "finalize", finalize_unlinked):
        yield


class _Reference(types.Type):
    """The address of a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference[{target.instance_class.__name__}]")

    @property
    def key(self) -> Any:
        return self.target


class _ReferenceModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, reference: _Reference) -> None:
        address = models.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(models, reference, address)


class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        if name not in reference.target.fields:
            return None
        field = reference.target[reference.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, position)
    is_nested = isinstance(reference.target[position], types.BaseNamedTuple)
    return field if is_nested else builder.load(field)


def _take_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _call_clock_gettime(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    word, c_int = ir.IntType(64), ir.IntType(32)
    timespec = cgutils.alloca_once(builder, ir.ArrayType(word, 2))
    prototype = ir.FunctionType(c_int, [c_int, timespec.type])
    clock_gettime = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
    builder.call(clock_gettime, [c_int(time.CLOCK_MONOTONIC), timespec])
    return builder.load(timespec)


extending.register_model(_Reference)(_ReferenceModel)
extending.infer_getattr(_FieldTypes)
extending.lower_getattr_generic(_Reference)(_read_field)
extending.type_callable(by_reference)(lambda _: lambda fields: _Reference(fields))
extending.lower_builtin(by_reference, types.BaseNamedTuple)(_take_address)
extending.type_callable(read_clock)(lambda _: lambda: types.UniTuple(types.int64, 2))
extending.lower_builtin(read_clock)(_call_clock_gettime)
