"""Two things that Numba lacks: passing a named tuple by reference, and reading the clock."""

# mypy: disable-error-code="import-untyped, no-untyped-call, override"

import time
from typing import TYPE_CHECKING, Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel.models import PrimitiveModel
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, register_model

Fields = TypeVar("Fields")


class _Reference(types.Type):
    """The address of a named tuple. By value, a workspace is some 400 words on every call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference[{target.instance_class.__name__}]")

    @property
    def key(self) -> Any:
        return self.target


class _ReferenceModel(PrimitiveModel):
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


register_model(_Reference)(_ReferenceModel)
infer_getattr(_FieldTypes)
lower_getattr_generic(_Reference)(_read_field)


def _by_reference(typing_context: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), generate


def _read_clock(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, c_int = ir.IntType(64), ir.IntType(32)
        timespec = cgutils.alloca_once(builder, ir.ArrayType(word, 2))
        prototype = ir.FunctionType(c_int, [c_int, timespec.type])
        clock_gettime = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
        builder.call(clock_gettime, [c_int(time.CLOCK_MONOTONIC), timespec])
        return builder.load(timespec)

    return types.UniTuple(types.int64, 2)(), generate


def now() -> float:
    """Seconds on the clock that kernels read."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


if TYPE_CHECKING:

    def by_reference(fields: Fields) -> Fields:
        """The same tuple, cheap to pass on. Valid until the calling kernel returns."""

    def read_clock() -> tuple[int, int]:
        """Seconds and nanoseconds."""

else:
    by_reference = intrinsic(_by_reference)
    read_clock = intrinsic(_read_clock)
