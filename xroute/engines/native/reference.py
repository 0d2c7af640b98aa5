"""Handing a tuple of arrays to compiled steps by address.

Numba passes a tuple by value, seven machine words an array. For a search state of twenty arrays that makes each call
slow and compilation long. A reference is one word, and its fields are read like the tuple's. A field that is itself a
tuple of arrays is read as a reference.
"""

import zlib
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name ends up in those of compiled steps, where tuples of one class with other fields must not meet.
        super().__init__(f"Reference({target.instance_class.__name__}, {zlib.crc32(target.name.encode())})")

    @property
    def key(self) -> Any:
        return self.target

    def __hash__(self) -> int:
        """That of the key would walk through all its fields, every time."""
        return hash(self.name)


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _field_type(kind, name) if name in kind.target.fields else None


@cache
def _field_type(kind: Reference, name: str) -> Any:
    field = kind.target[kind.target.fields.index(name)]
    holds_arrays = isinstance(field, types.BaseNamedTuple) and any(isinstance(each, types.Array) for each in field)
    return Reference(field) if holds_arrays else field


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    field, place = _field_type(kind, name), cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    return place if isinstance(field, Reference) else impl_ret_borrowed(context, builder, field, builder.load(place))


def mark_unchanging(function: Any) -> None:
    """Tell LLVM that no store changes the tuples that a step is given, so that it need not read a field again."""
    for argument in function.args:
        pointee = getattr(argument.type, "pointee", None)
        if argument.name.startswith("arg.") and isinstance(pointee, ir.LiteralStructType):
            argument.add_attribute("noalias")


@intrinsic
def reference(_typing: Any, target: Any) -> Any:
    """In a kernel, a reference to a ``NamedTuple`` argument. It lasts until the kernel returns."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), generate
