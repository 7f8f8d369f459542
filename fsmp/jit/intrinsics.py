"""The operations of `vector.py`, as LLVM's instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from fsmp.jit.vector import LANES, ONE

_I32 = ir.IntType(32)
_VECTOR = ir.VectorType(_I32, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="fsmp.Vector")


vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any, last: Any = None) -> Any:
    """Of `array[offset]`. `last` is how far beyond it the access reaches; by default a vector."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        end = builder.add(offset, offset.type(LANES - 1) if last is None else last)
        for index in (offset, end):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.gep(array.data, [offset])


def _is_int32_array(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.int32 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (vector(array, offset), emit) if _is_int32_array(array) else None


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (types.void(array, offset, vector), emit) if _is_int32_array(array) else None


@intrinsic
def gather(_: Any, array: Any, offset: Any, indices: Any) -> Any:
    """`array[offset + index]` for each lane's index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = ir.Constant(_VECTOR, ir.Undefined)
        for lane in map(_I32, range(LANES)):
            index = builder.zext(builder.extract_element(args[2], lane), ir.IntType(64))
            address = builder.gep(_address(context, builder, signature, args, index), [index])
            result = builder.insert_element(result, builder.load(address), lane)
        return result

    return (vector(array, offset, vector), emit) if _is_int32_array(array) else None


@intrinsic
def copy_block(_: Any, source: Any, target: Any) -> Any:
    """A contiguous array into the start of another of its type, which it may overlap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        own, other = (context.make_array(source)(context, builder, array) for array in args)
        if context.enable_boundscheck:
            room = builder.add(other.nitems, other.nitems.type(1))
            cgutils.do_boundscheck(context, builder, own.nitems, room)
        cgutils.raw_memmove(builder, other.data, own.data, own.nitems, own.itemsize)

    return (types.void(source, target), emit) if source == target and source.layout == "C" else None


def _has_avx512(context: Any) -> bool:
    return "+avx512f" in context.codegen().magic_tuple()[2].split(",")


@intrinsic
def can_permute(_: Any) -> Any:
    """Whether `permute` is quick on this processor. A constant, so the other branch is dropped."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.boolean, _has_avx512(context))

    return types.boolean(), emit


@intrinsic
def permute(_: Any, table: Any, indices: Any) -> Any:
    """`table[index % 32]` for each lane's index. Only for use where `can_permute()`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not _has_avx512(context):
            return args[0]
        half = ir.VectorType(_I32, LANES // 2)
        lanes = [ir.Constant(half, list(range(first, first + half.count))) for first in (0, 16)]
        (low, high), parts = ([builder.shuffle_vector(v, v, some) for some in lanes] for v in args)
        instruction = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(half, [half] * 3), "llvm.x86.avx512.vpermi2var.d.512"
        )
        halves = [builder.call(instruction, [low, part, high]) for part in parts]
        return builder.shuffle_vector(*halves, ir.Constant(_VECTOR, list(range(LANES))))

    return vector(vector, vector), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalar = context.cast(builder, args[0], signature.args[0], types.int32)
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), scalar, _I32(0))
        return builder.shuffle_vector(first, first, ir.Constant(_VECTOR, None))

    return vector(value), emit


@intrinsic
def select(_: Any, lanes: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes whose bit is set in the integer `lanes`, else `other`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = context.cast(builder, args[0], signature.args[0], types.uint32)
        return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)), *args[1:])

    return vector(lanes, vector, vector), emit


@intrinsic
def below(_: Any, left: Any, right: Any) -> Any:
    """An integer with a bit set for each lane where `left < right`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("<", *args), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(vector, vector), emit


@intrinsic
def first_lane(_: Any, lanes: Any) -> Any:
    """The position of the lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def lane_zero(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(builder.extract_element(args[0], _I32(0)), ir.IntType(64))

    return types.int64(vector), emit


def _shuffled(builder: Any, value: Any, sources: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(_VECTOR, sources))


@intrinsic
def last_everywhere(_: Any, value: Any) -> Any:
    """The last lane's value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffled(builder, args[0], [LANES - 1] * LANES)

    return vector(vector), emit


@intrinsic
def running_min(_: Any, value: Any) -> Any:
    """In each lane, the least of it and all lanes before it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        least = args[0]
        for size in (1, 2, 4, 8, 16):  # the second of each two groups takes in the first's last
            sources = [lane // size * size - 1 if lane & size else lane for lane in range(LANES)]
            earlier = _shuffled(builder, least, sources)
            least = builder.select(builder.icmp_signed("<", earlier, least), earlier, least)
        return least

    return vector(vector), emit


def _ratio(builder: Any, part: Any, whole: Any) -> Any:
    floats = ir.VectorType(ir.FloatType(), LANES)
    scaled = builder.fmul(builder.sitofp(part, floats), ir.Constant(floats, [float(ONE)] * LANES))
    return builder.fptosi(builder.fdiv(scaled, builder.sitofp(whole, floats)), _VECTOR)


def _lane_wise(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return build(builder, *args)

        return vector(vector, vector), emit

    return operation


vmin = _lane_wise(lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y))
vmax = _lane_wise(lambda b, x, y: b.select(b.icmp_signed(">", x, y), x, y))
ratio = _lane_wise(_ratio)


def _define(symbol: Any, instruction: str) -> None:
    operation = _lane_wise(lambda builder, x, y: getattr(builder, instruction)(x, y))

    @overload(symbol)
    def _for_vectors(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return operation(left, right)

        return implementation if left == vector and right == vector else None


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.rshift, "ashr")
_define(operator.lshift, "shl")
