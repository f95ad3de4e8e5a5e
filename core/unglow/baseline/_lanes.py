"""Eight numbers that compiled code treats as one: `Lanes`.

They take + - * / and comparisons, with each other and with floats. LLVM maps them to whatever vector
instructions the processor has. No lane affects another, and nothing is reordered, so a spectrum gives
the same bits in any lane. Nothing here checks bounds, and none of it runs outside a kernel.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import ConcreteTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from unglow.compiled import part
from unglow.dataset import Floats

LANES = 8
Lanes = Any  # for annotations
intrinsic: Any = extending.intrinsic  # its stub does not know that callers leave out the first argument

_REALS = ir.VectorType(ir.DoubleType(), LANES)
_WHOLES = ir.VectorType(ir.IntType(64), LANES)


class _Vector(types.Type):
    pass


_lanes, _truths = _Vector("unglow.lanes"), _Vector("unglow.truths")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _REALS if kind == _lanes else ir.VectorType(ir.IntType(1), LANES))


def scratch(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


def whole_lanes(count: int) -> int:
    """The first multiple of LANES that holds `count`."""
    return -(-count // LANES) * LANES


def _widened(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(_REALS(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _operator(functions: list[Any], result: _Vector, emit: Callable[..., Any]) -> None:
    operands = [pair for pair in product((_lanes, types.float64), repeat=2) if _lanes in pair]
    cases = [signature(result, *pair) for pair in operands]
    for function in functions:
        infer_global(function)(type("LanesOperator", (ConcreteTemplate,), {"cases": cases}))
        for pair in operands:
            lower_builtin(function, *pair)(lambda _, b, __, args: emit(b, *(_widened(b, a) for a in args)))


_operator([operator.add, operator.iadd], _lanes, ir.IRBuilder.fadd)
_operator([operator.sub, operator.isub], _lanes, ir.IRBuilder.fsub)
_operator([operator.mul, operator.imul], _lanes, ir.IRBuilder.fmul)
_operator([operator.truediv], _lanes, ir.IRBuilder.fdiv)
_operator([operator.lt], _truths, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_operator([operator.gt], _truths, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_operator([operator.eq], _truths, lambda builder, a, b: builder.fcmp_ordered("==", a, b))
infer_global(operator.neg)(type("LanesNegation", (ConcreteTemplate,), {"cases": [signature(_lanes, _lanes)]}))
lower_builtin(operator.neg, _lanes)(lambda _, builder, __, args: builder.fneg(args[0]))


def _elementwise(emit: Callable[..., Any], *operands: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return emit(builder, *(_widened(builder, value) for value in args))

    return _lanes(*(kind if isinstance(kind, _Vector) else types.float64 for kind in operands)), lower


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_REALS, [_REALS] * len(args))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"{name}.v{LANES}f64"), args)

    return emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _elementwise(lambda _, value: value, value)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""
    return _elementwise(_llvm("llvm.fmuladd"), a, b, c)


@intrinsic
def root(_: Any, value: Any) -> Any:
    return _elementwise(_llvm("llvm.sqrt"), value)


@intrinsic
def magnitude(_: Any, value: Any) -> Any:
    return _elementwise(_llvm("llvm.fabs"), value)


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    return _elementwise(ir.IRBuilder.select, condition, a, b)


@intrinsic
def lower(_: Any, a: Any, b: Any) -> Any:
    """The smaller of the two; `b` if either is NaN."""
    return _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), a, b)


@intrinsic
def higher(_: Any, a: Any, b: Any) -> Any:
    """The larger of the two; `b` if either is NaN."""
    return _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), a, b)


@intrinsic
def _low_bits_as_exponent(_: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return builder.bitcast(builder.shl(builder.bitcast(value, _WHOLES), _WHOLES([52] * LANES)), _REALS)

    return _elementwise(emit, value)


@intrinsic
def lane(_: Any, values: Any, index: Any) -> Any:
    """One lane, as a float."""
    return types.float64(_lanes, types.intp), lambda _, builder, __, args: builder.extract_element(*args)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    offset = index if kind.ndim == 1 else builder.mul(index, index.type(LANES))
    return builder.bitcast(builder.gep(data, [offset]), _REALS.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index : index + LANES]` of a flat array, or row `index` of one shaped (points, LANES)."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8, typ=_REALS)

    return (_lanes(array, types.intp), emit) if _holds_lanes(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        # The fence keeps LLVM from making a masked store of `lower` or `where`, which is slow on AMD.
        values = _llvm("llvm.arithmetic.fence")(builder, args[2])
        builder.store(values, _address(context, builder, array, *args[:2]), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _lanes), emit) if _holds_lanes(array) and array.mutable else None


@part
def total(values: Lanes) -> float:
    """The sum of all lanes."""
    result = 0.0
    for index in range(LANES):
        result += lane(values, index)
    return result


_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves the nearest integer, as a biased exponent, in the low bits


@part
def exp_ratio(x: Lanes) -> tuple[Lanes, Lanes]:
    """e**x as a numerator and a denominator, good to 2e-15, so that a caller's division can be the only one.

    It is level beyond ±200, which keeps later products clear of underflow.
    """
    x = lower(higher(x, -200.0), 200.0)
    rounded = fma(x, 1.4426950408889634, _ROUNDER)
    twos = rounded - _ROUNDER
    r = fma(twos, -1.9082149292705877e-10, fma(twos, -0.6931471803691238, x))  # x - twos * ln 2
    square = r * r  # Padé's approximant of order 5
    even, odd = fma(fma(square, 30.0, 3360.0), square, 30240.0), fma(square + 420.0, square, 15120.0) * r
    return (even + odd) * _low_bits_as_exponent(rounded), even - odd
