"""Two operations that Numba lacks, for kernels only."""

from typing import Any

from numba import types
from numba.extending import intrinsic

_intrinsic: Any = intrinsic  # a caller passes no typing context, which the signatures do not show


@_intrinsic
def unpack(typing_context: Any, kind: Any, array: Any, row: Any) -> Any:
    """`kind(*array[row])` for a named tuple and a C-ordered array with a column for each field."""
    fields = len(kind.instance_class._fields)
    result = types.NamedUniTuple(array.dtype, fields, kind.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[1]).data
        offsets = [context.get_constant(types.intp, field) for field in range(fields + 1)]
        first = builder.gep(data, [builder.mul(arguments[2], offsets[fields])])
        values = [builder.load(builder.gep(first, [offset])) for offset in offsets[:fields]]
        return context.make_tuple(builder, result, values)

    return result(kind, array, types.intp), generate


@_intrinsic
def claim(typing_context: Any, counter: Any) -> Any:
    """Add 1 to the int64 `counter[0]` atomically, and return what it held."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", data, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate
