"""Two operations that Numba lacks, for kernels only."""

from typing import Any

from numba import types
from numba.extending import intrinsic

_intrinsic: Any = intrinsic  # a caller passes no typing context, which the signatures do not show


@_intrinsic
def unpack(typing_context: Any, kind: Any, array: Any, first: Any, stride: Any) -> Any:
    """`kind(*array.flat[first::stride])` for a named tuple and a C-ordered array."""
    fields = len(kind.instance_class._fields)
    result = types.NamedUniTuple(array.dtype, fields, kind.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[1]).data
        offsets = [builder.mul(arguments[3], arguments[3].type(field)) for field in range(fields)]
        values = [builder.load(builder.gep(data, [builder.add(arguments[2], k)])) for k in offsets]
        return context.make_tuple(builder, result, values)

    return result(kind, array, types.intp, types.intp), generate


@_intrinsic
def claim(typing_context: Any, counter: Any) -> Any:
    """Add 1 to the int64 `counter[0]` atomically, and return what it held."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", data, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate
