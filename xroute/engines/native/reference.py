"""Handing a tuple of arrays to compiled steps by address.

Numba passes a tuple by value, seven machine words an array. For a search state of twenty arrays that makes each call
slow and compilation long. A reference is one word, and its fields are read like the tuple's.
"""

import zlib
from typing import Any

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


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)] if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    position = kind.target.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, position))
    return impl_ret_borrowed(context, builder, kind.target[position], value)


@intrinsic
def reference(_typing: Any, target: Any) -> Any:
    """In a kernel, a reference to a ``NamedTuple`` argument. It lasts until the kernel returns."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), generate
