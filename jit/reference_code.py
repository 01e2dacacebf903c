"""The machine code for the tuples of `references`, which importing this module teaches to Numba.

A kernel's entry copies the tuple to its stack, where it stays unchanged for the whole call.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from airhaul_jit.references import Reference


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.members.get(name)


def _layout(context: Any, kind: Reference) -> Any:
    return ir.LiteralStructType([context.get_value_type(one) for one in kind.members.values()])


def _unbox(kind: Reference, value: Any, call: Any) -> Any:
    builder = call.builder
    place, failed = cgutils.alloca_once(builder, _layout(call.context, kind)), cgutils.false_bit
    for at, member in enumerate(kind.members.values()):
        native = call.unbox(member, call.pyapi.tuple_getitem(value, at))
        builder.store(native.value, cgutils.gep_inbounds(builder, place, 0, at))
        failed = builder.or_(failed, native.is_error)
    return NativeValue(builder.bitcast(place, cgutils.voidptr_t), is_error=failed)


def _constant_at(builder: Any, pointer: Any, layout: Any) -> Any:
    """Load a value one number at a time, each marked so that it need not be read twice."""
    if not isinstance(layout, ir.Aggregate):
        number = builder.load(pointer)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    value = layout(ir.Undefined)
    for at, part in enumerate(layout.elements):
        inner = _constant_at(builder, cgutils.gep_inbounds(builder, pointer, 0, at), part)
        value = builder.insert_value(value, inner, at)
    return value


def _field(context: Any, builder: Any, kind: Reference, value: Any, name: str) -> Any:
    layout, at = _layout(context, kind), list(kind.members).index(name)
    pointer = cgutils.gep_inbounds(builder, builder.bitcast(value, layout.as_pointer()), 0, at)
    return _constant_at(builder, pointer, layout.elements[at])


unbox(Reference)(_unbox)
lower_getattr_generic(Reference)(_field)
