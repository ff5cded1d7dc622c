"""Eight neighbouring numbers as one value in a kernel, which the processor keeps in its vector registers.

A row of cells is too short for numba's own vectorising to pay, since it checks for overlap and stores the sums at
every turn. Nothing here checks an index: eight numbers must follow it along the last axis of a contiguous array.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):  # type: ignore[misc]
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("lanes")


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args[:2]
    places = zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
    indices = [context.cast(builder, place, kind, types.intp) for place, kind in places]
    first = cgutils.get_item_pointer(
        context, builder, array, context.make_array(array)(context, builder, arguments[0]), indices
    )
    return builder.bitcast(first, _VECTOR.as_pointer())


def _vector(builder: Any, value: Any) -> Any:
    """A single number stands for itself in every lane."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _is_table(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == types.float64)


def _load(typing: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return (_LANES(array, index), build) if _is_table(array) else None


def _store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)

    return (types.void(array, index, lanes), build) if _is_table(array) else None


def _zeros(typing: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


def _plus_product(typing: Any, total: Any, first: Any, second: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, first, second = (_vector(builder, argument) for argument in arguments)
        return builder.fadd(total, builder.fmul(first, second, flags=["contract"]), flags=["contract"])

    return _LANES(total, first, second), build


load: Any = intrinsic(_load)  # (array, index)
store: Any = intrinsic(_store)  # (array, index, lanes)
zeros: Any = intrinsic(_zeros)
plus_product: Any = intrinsic(_plus_product)  # (total, first, second): total + first · second
