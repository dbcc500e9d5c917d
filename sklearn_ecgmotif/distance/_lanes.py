"""A short float64 vector for numba, so that a kernel can work on several pairs at once.

numba's loop vectoriser cannot keep a recurrence in registers, so the vector is spelled out as an
LLVM type. LLVM lowers it to whatever the CPU has, down to scalar code.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

# One register wide. Any width is correct; a wider one than the CPU has spills to memory.
N_LANES = 8 if "+avx512f" in get_host_cpu_features() else 4

_VECTOR = ir.VectorType(ir.DoubleType(), N_LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="DTWLanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [args[1]])


@intrinsic
def load(_typing: Any, array: Any, row: Any) -> Any:
    """Read ``array[row]`` from a C-contiguous float64 array of ``N_LANES`` columns."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8, typ=_VECTOR)

    return _LANES(array, types.intp), generate


@intrinsic
def store(_typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Write ``array[row]``; the counterpart of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _LANES), generate


@intrinsic
def infinity(_typing: Any) -> Any:
    """Return infinity in every lane."""

    def generate(_context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return ir.Constant(_VECTOR, [float("inf")] * N_LANES)

    return _LANES(), generate


@intrinsic
def any_at_most(_typing: Any, values: Any, limits: Any) -> Any:
    """Tell whether any lane of ``values`` is at most that lane of ``limits``."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<=", *args), ir.IntType(N_LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(values, limits), generate


@intrinsic
def minimum(_typing: Any, first: Any, second: Any) -> Any:
    """Return the smaller value in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return _LANES(first, second), generate


@intrinsic
def add(_typing: Any, first: Any, second: Any) -> Any:
    """Return the sum in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.fadd(*args)

    return _LANES(first, second), generate


@intrinsic
def add_distance(_typing: Any, total: Any, first: Any, second: Any, one: Any) -> Any:
    """Return ``total + abs(first - second)``, given lanes that hold 1.

    Multiplying by a 1 that the compiler cannot see moves both additions to the CPU's
    multiply-add units, which would otherwise idle.
    """

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        def call(name: str, *operands: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(operands))
            function = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{N_LANES}f64")
            return builder.call(function, operands)

        total, first, second, one = args
        difference = call("fmuladd", builder.fneg(second), one, first)
        return call("fmuladd", call("fabs", difference), one, total)

    return _LANES(total, first, second, one), generate
