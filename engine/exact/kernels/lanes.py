"""A vector of 16 floats that Numba kernels can hold in registers.

Numba's own vectoriser keeps a running sum of a short row in memory, which wastes most of the
arithmetic rate. These few operations compile to LLVM vector instructions on any processor.
Indices are not checked: every array passed here ends in `SLACK` spare elements.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import intrinsic, register_model

WIDTH = 16
SLACK = 2 * WIDTH

# To the type checker a vector is opaque.
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)
_INDICES = ir.VectorType(_INT32, WIDTH)


class _LanesType(types.Type):
    pass


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        cast(Any, super()).__init__(manager, numba_type, _VECTOR)


_lanes = cast(Any, _LanesType)("Lanes")
cast(Any, register_model)(_LanesType)(_LanesModel)


def _operation(returns: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Turn a function that emits LLVM code into an operation that kernels can call."""

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = cgutils.unpack_tuple(builder, packed[0])  # type: ignore[no-untyped-call]
            operands = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else context.cast(builder, value, kind, types.int64)
                if isinstance(kind, types.Integer)
                else value
                for kind, value in zip(signature.args[0], values, strict=True)
            ]
            return emit(builder, *operands) or context.get_dummy_value()

        def typed(_: Any, *kinds: Any) -> Any:
            return returns(cast(Any, types.StarArgTuple)(kinds)), generate

        typed.__name__ = emit.__name__
        return cast(Callable[..., Any], cast(Any, intrinsic)(typed))

    return define


def _pointer(builder: Any, array: Any, at: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(array, [at]), vector.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_INDICES, None))


def _call(builder: Any, name: str, returns: Any, *operands: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(returns, [operand.type for operand in operands])
    function = cast(Any, cgutils).get_or_insert_function(builder.module, kind, name)
    return builder.call(function, operands, **flags)


@_operation(_lanes)
def load(builder: Any, array: Any, at: Any) -> Lanes:
    """load(array, at): `array[at : at + WIDTH]`."""
    return builder.load(_pointer(builder, array, at), align=8)


@_operation(types.none)
def store(builder: Any, array: Any, at: Any, lanes: Lanes) -> None:
    """store(array, at, lanes): the reverse of `load`."""
    builder.store(lanes, _pointer(builder, array, at), align=8)


@_operation(_lanes)
def splat(builder: Any, value: Any) -> Lanes:
    """splat(value): that float in every lane."""
    return _repeated(builder, value)


@_operation(_lanes)
def fma(builder: Any, first: Lanes, second: Lanes, addend: Lanes) -> Lanes:
    """fma(a, b, c): a·b + c in each lane."""
    return _call(builder, f"llvm.fmuladd.v{WIDTH}f64", _VECTOR, first, second, addend)


@_operation(_lanes)
def leading(builder: Any, lanes: Lanes, count: Any) -> Lanes:
    """leading(lanes, count): the first `count` lanes, then zeros."""
    limit = _repeated(builder, builder.trunc(count, _INT32))
    kept = builder.icmp_signed("<", ir.Constant(_INDICES, list(range(WIDTH))), limit)
    return builder.select(kept, lanes, ir.Constant(_VECTOR, None))


@_operation(types.float64)
def total(builder: Any, lanes: Lanes) -> Any:
    """total(lanes): their sum."""
    name, zero = f"llvm.vector.reduce.fadd.v{WIDTH}f64", ir.DoubleType()(0.0)
    return _call(builder, name, zero.type, zero, lanes, fastmath=("reassoc",))


@_operation(types.boolean)
def any_at_most(builder: Any, first: Lanes, second: Lanes) -> Any:
    """any_at_most(a, b): whether a ≤ b in some lane."""
    bits = builder.bitcast(builder.fcmp_ordered("<=", first, second), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_operation(types.none)
def keep_least(builder: Any, best: Any, chosen: Any, at: Any, lanes: Lanes, action: Any) -> None:
    """keep_least(best, chosen, at, lanes, action): where lanes ≤ best, take them and the action."""
    values, actions = _pointer(builder, best, at), _pointer(builder, chosen, at, _INDICES)
    old = builder.load(values, align=8)
    better = builder.fcmp_ordered("<=", lanes, old)
    builder.store(builder.select(better, lanes, old), values, align=8)
    new = _repeated(builder, builder.trunc(action, _INT32))
    builder.store(builder.select(better, new, builder.load(actions, align=4)), actions, align=4)
