"""Explicit SIMD for Numba: vectors of LANES 32-bit integers, floats or truth values.

They are LLVM's portable vector types, which become AVX-512, AVX2 or NEON instructions as the processor
allows. The operators + - * / & | << >> and the comparisons work lane by lane, and a number on either side
stands for a vector full of it. An array is read as consecutive vectors: vector k is elements k·LANES onwards.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from bounds.compiling import LANES as LANES

Vector: TypeAlias = Any

_INT32 = ir.IntType(32)
_ELEMENTS = {types.int32: _INT32, types.float32: ir.FloatType(), types.boolean: ir.IntType(1)}


class _VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Vector({element})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.element], LANES)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: _VectorType) -> None:
        super().__init__(manager, vector_type, vector_type.llvm)


_INTS, _FLOATS, _MASK = (_VectorType(element) for element in _ELEMENTS)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: _VectorType) -> Any:
    if isinstance(given, _VectorType):
        return value
    blank = ir.Constant(wanted.llvm, ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, wanted.element), _INT32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_INTS.llvm, None))


def _common_type(*operands: Any) -> _VectorType | None:
    vectors = {operand for operand in operands if isinstance(operand, _VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _operands(context: Any, builder: Any, given: Any, values: Any) -> list[Any]:
    wanted = _common_type(*given)
    assert wanted is not None
    return [_as_vector(context, builder, value, kind, wanted) for value, kind in zip(values, given, strict=True)]


def _define(operation: Any, on_ints: Callable[..., Any], on_floats: Callable[..., Any], mask: bool = False) -> None:
    """Teach Numba a binary operation; `on_ints` and `on_floats` take the IR builder and both operands."""

    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, _: Any) -> Any:
            common = _common_type(*arguments)
            return common and signature(_MASK if mask else common, *arguments)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        emit = on_floats if _common_type(*call.args) == _FLOATS else on_ints
        return emit(builder, *_operands(context, builder, call.args, values))

    for pair in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(operation, *pair)(lower)


def _define_arithmetic(name: str, on_ints: str, on_floats: str) -> None:
    for operation in (getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")):
        _define(
            operation,
            lambda builder, a, b: getattr(builder, on_ints)(a, b),
            lambda builder, a, b: getattr(builder, on_floats)(a, b, flags=("contract",)),
        )


def _define_comparison(operation: Any, symbol: str, choose: bool = False) -> None:
    def emitter(compare: str) -> Callable[..., Any]:
        def emit(builder: Any, a: Any, b: Any) -> Any:
            holds = getattr(builder, compare)(symbol, a, b)
            return builder.select(holds, a, b) if choose else holds

        return emit

    _define(operation, emitter("icmp_signed"), emitter("fcmp_ordered"), mask=not choose)


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller of each pair of lanes."""
    raise TypeError("only compiled code has vectors")


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger of each pair of lanes."""
    raise TypeError("only compiled code has vectors")


for _name in ("add", "sub", "mul"):
    _define_arithmetic(_name, _name, f"f{_name}")
_define_arithmetic("truediv", "sdiv", "fdiv")
for _name, _instruction in {"and": "and_", "or": "or_", "lshift": "shl", "rshift": "ashr"}.items():
    _define_arithmetic(_name, _instruction, _instruction)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_comparison(getattr(operator, _name), _symbol)
_define_comparison(minimum, "<", choose=True)
_define_comparison(maximum, ">", choose=True)


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, first: Any, count: int) -> Any:
    """To the element `first`. With NUMBA_BOUNDSCHECK, `count` elements from there must be in the array."""
    parts = context.make_array(array_type)(context, builder, array)
    if config.BOUNDSCHECK:
        for offset in (0, count - 1):
            place = builder.add(first, first.type(offset))
            inside = builder.icmp_unsigned("<", place, builder.extract_value(parts.shape, 0))
            with cgutils.if_unlikely(builder, builder.not_(inside)):
                context.call_conv.return_user_exc(builder, IndexError, ("vector access is out of bounds",))
    return builder.gep(parts.data, [first], inbounds=True)


def _vector_pointer(context: Any, builder: Any, call: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], call.args[1], types.intp)
    pointer = _pointer(context, builder, call.args[0], values[0], builder.mul(index, index.type(LANES)), LANES)
    return builder.bitcast(pointer, _VectorType(call.args[0].dtype).llvm.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Vector number `index` of an array."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load(_vector_pointer(context, builder, call, values), align=4)

    return _VectorType(array.dtype)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write vector number `index` of an array."""
    wanted = _VectorType(array.dtype)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        value = _as_vector(context, builder, values[2], call.args[2], wanted)
        builder.store(value, _vector_pointer(context, builder, call, values), align=4)
        return context.get_dummy_value()

    return types.none(array, index, vector), emit


@intrinsic
def gather(_: Any, array: Any, places: Any) -> Any:
    """The elements of an array at a vector of places."""
    result = _VectorType(array.dtype)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        gathered = ir.Constant(result.llvm, ir.Undefined)
        for lane in map(_INT32, range(LANES)):
            place = builder.zext(builder.extract_element(values[1], lane), cgutils.intp_t)
            element = builder.load(_pointer(context, builder, call.args[0], values[0], place, 1))
            gathered = builder.insert_element(gathered, element, lane)
        return gathered

    return result(array, places), emit


@intrinsic
def where(_: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """Lane by lane, as `numpy.where`."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.select(values[0], *_operands(context, builder, call.args[1:], values[1:]))

    return signature(_common_type(if_true, if_false), mask, if_true, if_false), emit


def _conversion(result: _VectorType, instruction: str) -> Any:
    def convert(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
            if isinstance(call.args[0], _VectorType):
                return getattr(builder, instruction)(values[0], result.llvm)
            return _as_vector(context, builder, values[0], call.args[0], result)

        return result(value), emit

    return intrinsic(convert)


ints = _conversion(_INTS, "fptosi")
"""A vector full of a number; or floats, which must be in range, rounded towards zero."""
floats = _conversion(_FLOATS, "sitofp")
"""A vector full of a number; or integers, converted."""
bits_of = _conversion(_INTS, "bitcast")
from_bits = _conversion(_FLOATS, "bitcast")


@intrinsic
def lane_numbers(_: Any) -> Any:
    """0, 1, 2 and so on."""
    return _INTS(), lambda *_: ir.Constant(_INTS.llvm, list(range(LANES)))


@intrinsic
def lane_bits(_: Any, mask: Any) -> Any:
    """An integer whose bit k says whether lane k holds."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lowest_lane(_: Any, bits: Any) -> Any:
    """The lowest bit that is set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], cgutils.true_bit)


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes: a float32, or an int64 that cannot overflow."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        add = builder.fadd if vector == _FLOATS else builder.add
        value = values[0] if vector == _FLOATS else builder.sext(values[0], ir.VectorType(ir.IntType(64), LANES))
        width = LANES // 2
        while width:
            swap = ir.Constant(_INTS.llvm, [lane ^ width for lane in range(LANES)])
            value, width = add(value, builder.shuffle_vector(value, value, swap)), width // 2
        return builder.extract_element(value, _INT32(0))

    return (types.float32 if vector == _FLOATS else types.int64)(vector), emit


@intrinsic
def least_lane(_: Any, vector: Any) -> Any:
    """The least of a vector of integers."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        value, width = values[0], LANES // 2
        while width:
            swap = ir.Constant(_INTS.llvm, [lane ^ width for lane in range(LANES)])
            other = builder.shuffle_vector(value, value, swap)
            value, width = builder.select(builder.icmp_signed("<", value, other), value, other), width // 2
        return builder.sext(builder.extract_element(value, _INT32(0)), ir.IntType(64))

    return types.int64(_INTS), emit
