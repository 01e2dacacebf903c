"""The machine code of the functions in `lanes`, which importing this module teaches to Numba.

LLVM turns these operations into the instructions of whatever processor it runs on. Single precision
may fuse a product with a sum. Double precision is strict.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from airhaul_jit.lanes import (
    LANES,
    larger,
    load,
    smaller,
    spread,
    store,
    total,
    where_positive,
    widen,
)

_INDEX = ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"Lanes({number})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        number = manager.lookup(kind.number).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, LANES))


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    table = context.make_array(kinds[0])(context, builder, values[0])
    row, column = (context.cast(builder, values[i], kinds[i], types.intp) for i in (1, 2))
    place = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    vector = context.get_value_type(_Lanes(kinds[0].dtype))
    return builder.bitcast(builder.gep(table.data, [place]), vector.as_pointer())


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(places))(places))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    if isinstance(kind, _Lanes):
        return value
    number = context.cast(builder, value, kind, lanes.number)
    vector = builder.insert_element(context.get_value_type(lanes)(None), number, _INDEX(0))
    return _shuffled(builder, vector, [0] * LANES)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args, values), align=4)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[3], _address(context, builder, signature.args, values), align=4)
    return context.get_dummy_value()


def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _as_lanes(context, builder, values[0], signature.args[0], signature.return_type)


def _widen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fpext(values[0], context.get_value_type(signature.return_type))


def _total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector, count = values[0], LANES
    while (count := count // 2) > 0:
        halves = (_shuffled(builder, vector, [*range(at, at + count)]) for at in (0, count))
        vector = builder.fadd(*halves)
    return builder.extract_element(vector, _INDEX(0))


def _teach(function: Callable[..., Any], build: Any, result_type: Callable[..., Any]) -> None:
    """Give `function` its code. `result_type` returns None for arguments that it does not take."""
    type_callable(function)(lambda _: result_type)
    lower_builtin(function, types.VarArg(types.Any))(build)


def _row_of(table: Any, row: Any, column: Any) -> _Lanes | None:
    return _Lanes(table.dtype) if table.layout == "C" else None


def _nothing_if_fits(table: Any, row: Any, column: Any, lanes: Any) -> Any:
    return types.none if lanes == _row_of(table, row, column) else None


def _result(left: Any, right: Any) -> _Lanes | None:
    """Return the type of an operation on lanes. One operand may be a number, which is spread."""
    among = {kind for kind in (left, right) if isinstance(kind, _Lanes)}
    return among.pop() if len(among) == 1 else None


def _define(function: Callable[..., Any], operation: Callable[[Any, Any, Any], Any]) -> None:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, lanes = zip(values, signature.args, strict=True), signature.return_type
        return operation(builder, *(_as_lanes(context, builder, *pair, lanes) for pair in pairs))

    type_callable(function)(lambda _: _result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(build)


def _arithmetic(instruction: str) -> Callable[[Any, Any, Any], Any]:
    def operation(builder: Any, left: Any, right: Any) -> Any:
        single = isinstance(left.type.element, ir.FloatType)
        return getattr(builder, instruction)(left, right, flags=("contract",) * single)

    return operation


_teach(load, _load, _row_of)
_teach(store, _store, _nothing_if_fits)
_teach(spread, _spread, lambda number: _Lanes(number))
_teach(widen, _widen, lambda lanes: _Lanes(types.float64))
_teach(total, _total, lambda lanes: lanes.number)
_define(larger, lambda code, a, b: code.select(code.fcmp_ordered(">", a, b), a, b))
_define(smaller, lambda code, a, b: code.select(code.fcmp_ordered("<", a, b), a, b))
_define(
    where_positive,
    lambda code, a, b: code.select(code.fcmp_ordered(">", a, a.type(None)), b, b.type(None)),
)
_define(operator.add, _arithmetic("fadd"))
_define(operator.sub, _arithmetic("fsub"))
_define(operator.mul, _arithmetic("fmul"))
