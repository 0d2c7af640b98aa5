"""Compiling functions of ``model/`` as they are, so that Python and the kernels share one algorithm.

Such functions keep named tuples in lists. Compiled, they get a *table* in place of a list: an array of records whose
items are read and written as whole tuples.
"""

import operator
from collections.abc import Callable, Container
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, get_type_hints

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from xroute.engines.native.compiled import inlined, step


def compiled_steps(*modules: ModuleType, hot: Container[str] = ()) -> Any:
    """The functions of some modules as steps that call each other, by name. The ``hot`` ones are inlined."""
    scopes = {module.__name__: dict(vars(module)) for module in modules}
    steps: dict[FunctionType, Any] = {}
    for scope in scopes.values():
        for name, value in scope.items():
            if isinstance(value, FunctionType) and value.__module__ in scopes:
                if value not in steps:
                    copy = FunctionType(value.__code__, scopes[value.__module__])
                    steps[value] = inlined(copy) if name in hot else step(copy)
                scope[name] = steps[value]
    return SimpleNamespace(**{function.__name__: compiled for function, compiled in steps.items()})


def record_of(row: type) -> np.dtype[Any]:
    """The record type that holds a named tuple of floats, integers and such tuples."""
    codes = {float: "f8", int: "i8"}
    return np.dtype([(name, codes.get(kind) or record_of(kind)) for name, kind in get_type_hints(row).items()])


def table_of(row: type) -> Callable[[Any], Any]:
    """A compiled function that gives an array of ``record_of(row)`` as a table."""
    kind = _Table(_tuple_type(row))

    @intrinsic
    def table(_typing: Any, array: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            given, made = context.make_array(array)(context, builder, arguments[0]), context.make_helper(builder, kind)
            made.rows, made.size = builder.bitcast(given.data, made.rows.type), given.nitems
            return made._getvalue()

        return kind(array), generate

    return table


def _tuple_type(row: type) -> Any:
    numbers = {float: types.float64, int: types.int64}
    fields = [numbers.get(kind) or _tuple_type(kind) for kind in get_type_hints(row).values()]
    return types.BaseTuple.from_types(fields, row)


class _Table(types.Type):
    def __init__(self, row: Any) -> None:
        self.row = row
        super().__init__(f"Table({row.instance_class.__name__})")


@register_model(_Table)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: _Table) -> None:
        super().__init__(manager, kind, [("rows", types.CPointer(kind.row)), ("size", types.intp)])


def _address(context: Any, builder: Any, kind: _Table, table: Any, index: Any) -> Any:
    table = context.make_helper(builder, kind, table)
    if numba.config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, index, table.size)
    return builder.gep(table.rows, [index], inbounds=True)


@infer_global(operator.getitem)
class _Reading(AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        table = arguments[0]
        return table.row(table, types.intp) if isinstance(table, _Table) else None


@infer_global(operator.setitem)
class _Writing(AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        table = arguments[0]
        return types.none(table, types.intp, table.row) if isinstance(table, _Table) else None


@lower_builtin(operator.getitem, _Table, types.intp)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature.args[0], *arguments))


@lower_builtin(operator.setitem, _Table, types.intp, types.BaseTuple)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature.args[0], *arguments[:2]))
    return context.get_dummy_value()
