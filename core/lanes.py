"""Eight numbers computed as one, so that compiled code treats eight planes or cells at a time.

Numba vectorises only long, simple loops. `Lanes` is LLVM's vector type, which LLVM maps to
whatever the processor has: AVX-512, AVX2 or NEON. It exists in compiled code only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .tensors import Array

WIDTH = 8
type Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def empty_lanes(*shape: int) -> Array:
    """An array (*shape, WIDTH) whose rows start on cache lines."""
    size = int(np.prod(shape)) * WIDTH
    spare = np.empty(size + WIDTH)
    first = -spare.ctypes.data % (8 * WIDTH) // 8
    return spare[first : first + size].reshape(*shape, WIDTH)


def _define(key: Any, arity: int, result: Any, emit: Callable[..., Any]) -> None:
    """Teach Numba `key(*arguments)`. A plain number among them stands for itself in each lane."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(
            builder,
            *(
                _operand(context, builder, kind, value)
                for kind, value in zip(signature.args, arguments, strict=True)
            ),
        )

    is_operator = key.__module__ == "_operator"

    def infer(*kinds: Any) -> Any:
        return None if is_operator and _LANES not in kinds else result

    typers: dict[int, Any] = {
        1: lambda a: infer(a),
        2: lambda a, b: infer(a, b),
        3: lambda a, b, c: infer(a, b, c),
        4: lambda a, b, c, d: infer(a, b, c, d),
    }
    type_callable(key)(lambda _context: typers[arity])
    if is_operator and arity == 2:
        for pair in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(key, *pair)(lower)
    else:
        lower_builtin(key, *[_LANES if is_operator else types.Any] * arity)(lower)


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return builder.bitcast(
            context.make_array(kind)(context, builder, value).data, _VECTOR.as_pointer()
        )
    if isinstance(kind, types.Integer):
        return context.cast(builder, value, kind, types.intp)
    if isinstance(kind, types.Float):
        one = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
        return builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))
    return value


def _primitive(result: Any = _LANES) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits LLVM instructions into one that compiled code can call."""

    def decorate(emit: Callable[..., Any]) -> Any:
        _define(emit, emit.__code__.co_argcount - 1, result, emit)
        return emit

    return decorate


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _intrinsic(builder: Any, name: str, a: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [a])


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _key in (_name, f"i{_name}"):
        _define(getattr(operator, _key), 2, _LANES, _arithmetic(_instruction))
_define(operator.neg, 1, _LANES, lambda builder, a: builder.fneg(a))


@_primitive()
def spread(_builder: Any, number: Any) -> Any:
    """spread(x): the float x in every lane."""
    return number


@_primitive()
def load(builder: Any, rows: Any, row: Any) -> Any:
    """load(rows, i): row i of a C-contiguous array (n, WIDTH)."""
    return builder.load(builder.gep(rows, [row]), align=8)


@_primitive(types.none)
def store(builder: Any, rows: Any, row: Any, a: Any) -> Any:
    """store(rows, i, a): the reverse of `load`."""
    builder.store(a, builder.gep(rows, [row]), align=8)
    return cgutils.voidptr_t(None)


@_primitive()
def load_single(builder: Any, rows: Any, row: Any) -> Any:
    """`load` from an array of single precision."""
    place = builder.gep(builder.bitcast(rows, _SINGLES.as_pointer()), [row])
    return builder.fpext(builder.load(place, align=4), _VECTOR)


@_primitive(types.none)
def store_single(builder: Any, rows: Any, row: Any, a: Any) -> Any:
    place = builder.gep(builder.bitcast(rows, _SINGLES.as_pointer()), [row])
    builder.store(builder.fptrunc(a, _SINGLES), place, align=4)
    return cgutils.voidptr_t(None)


@_primitive(types.float64)
def lane(builder: Any, a: Any, index: Any) -> Any:
    """lane(a, i): one of the numbers."""
    return builder.extract_element(a, index)


@_primitive()
def with_lane(builder: Any, a: Any, index: Any, number: Any) -> Any:
    """with_lane(a, i, x): a copy with the float x in lane i."""
    return builder.insert_element(a, builder.extract_element(number, _INDEX(0)), index)


@_primitive()
def if_above(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """if_above(a, b, x, y): x in the lanes where a > b, and y in the others."""
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@_primitive(types.boolean)
def any_above(builder: Any, a: Any, b: Any) -> Any:
    """any_above(a, b): whether a > b in some lane."""
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_primitive()
def greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_primitive()
def lesser(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_primitive()
def root(builder: Any, a: Any) -> Any:
    return _intrinsic(builder, "sqrt", a)


@_primitive()
def magnitude(builder: Any, a: Any) -> Any:
    return _intrinsic(builder, "fabs", a)
