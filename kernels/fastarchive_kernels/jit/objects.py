"""Lets a kernel read a short vector straight from the list, tuple or array that the user gave.

Checking and copying such an object in Python takes longer than all the rest of an `add`. Lists and
tuples are read through Python's C API, and arrays through the public fields of NumPy's
`PyArrayObject`, whose order is part of its ABI. No Python code runs, so no signal handler can.
"""

import functools
import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, models, register_model, unbox

from ..arrays import Floats, Ints
from .decorators import Function, _entry_point, primitive
from .signatures import declared_signatures

# Converting these to float64 loses nothing below 2**53.
_PLAIN_NUMBERS = (float, np.float64, int, np.float32, np.int64, np.int32)
_FLOAT64 = np.dtype(np.float64)
# Where the types that `read_vector` accepts are in this process, and the places of the entries.
KNOWN_ADDRESSES: Ints = np.array(
    [id(known) for known in (np.ndarray, _FLOAT64, list, tuple, *_PLAIN_NUMBERS)], np.int64
)
_NDARRAY, _DTYPE, _LIST, _TUPLE, _NUMBERS = range(5)


class _ObjectType(types.Type):  # type: ignore[misc]
    pass


_OBJECT = _ObjectType("fastarchive.Object")
register_model(_ObjectType)(models.OpaqueModel)
unbox(_ObjectType)(lambda kind, value, context: NativeValue(value))
# Any Python object, as a borrowed reference.
Object: TypeAlias = Annotated[Any, _OBJECT]


def object_kernel(function: Function) -> Function:
    """Compile a lean kernel that takes an `Object`, and so keeps the GIL. See `object_call`."""
    return _entry_point(function, _nrt=False, nogil=False)


@functools.cache
def object_call(entry: Any) -> Callable[..., Any]:
    """The function by which to call an `object_kernel`. A dispatcher would not pass it objects."""
    if numba.config.DISABLE_JIT:
        return typing.cast(Callable[..., Any], entry)
    (signature,) = declared_signatures(entry.py_func)
    return typing.cast(Callable[..., Any], entry.compile(signature))


_WORD = ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()
# What follows the object's header: data, nd, dimensions, strides, base and descr.
_ARRAY_FIELDS = ir.LiteralStructType(
    [_POINTER, ir.IntType(32), _WORD.as_pointer(), _WORD.as_pointer(), _POINTER, _POINTER]
)


def _emit_read_vector(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    api = context.get_python_api(builder)
    given = values[0]
    known, out = (context.make_array(kinds[k])(context, builder, values[k]) for k in (1, 2))
    is_read = cgutils.alloca_once_value(builder, cgutils.false_bit)

    def is_known(pointer: Any, entry: int) -> Any:
        address = builder.load(builder.gep(known.data, [_WORD(entry)]))
        return builder.icmp_unsigned("==", builder.ptrtoint(pointer, _WORD), address)

    def read_array() -> None:
        header = object.__basicsize__
        fields = cgutils.pointer_add(builder, given, header, _ARRAY_FIELDS.as_pointer())
        data, ndim, shape, strides, _, dtype = cgutils.unpack_tuple(
            builder, builder.load(fields), 6
        )
        is_vector = builder.icmp_signed("==", ndim, ndim.type(1))
        with builder.if_then(builder.and_(is_vector, is_known(dtype, _DTYPE))):
            fits = builder.icmp_signed("==", builder.load(shape), out.nitems)
            builder.store(fits, is_read)
            with cgutils.for_range(builder, builder.select(fits, out.nitems, _WORD(0))) as loop:
                offset = builder.mul(loop.index, builder.load(strides))
                place = cgutils.pointer_add(builder, data, offset, out.data.type)
                builder.store(builder.load(place, align=1), builder.gep(out.data, [loop.index]))

    def read_sequence(size_of: Any, item_of: Any) -> None:
        fits = builder.icmp_signed("==", size_of(given), out.nitems)
        builder.store(fits, is_read)
        with cgutils.for_range(builder, builder.select(fits, out.nitems, _WORD(0))) as loop:
            item = item_of(loop.index)
            kind = api.get_type(item)
            is_plain = cgutils.false_bit
            for entry in range(len(_PLAIN_NUMBERS)):
                is_plain = builder.or_(is_plain, is_known(kind, _NUMBERS + entry))
            builder.store(builder.and_(builder.load(is_read), is_plain), is_read)
            with builder.if_then(is_plain):
                value = api.float_as_double(item)
                builder.store(value, builder.gep(out.data, [loop.index]))
                # An integer that is too large gives -1 and sets an error.
                with builder.if_then(builder.fcmp_ordered("==", value, value.type(-1.0))):
                    succeeded = cgutils.is_null(builder, api.err_occurred())
                    builder.store(builder.and_(builder.load(is_read), succeeded), is_read)
                    api.err_clear()

    def tuple_item(index: Any) -> Any:
        kind = ir.FunctionType(api.pyobj, [api.pyobj, _WORD])
        getter = cgutils.get_or_insert_function(builder.module, kind, "PyTuple_GetItem")
        return builder.call(getter, [given, index])

    given_type = api.get_type(given)
    with builder.if_then(is_known(given_type, _NDARRAY)):
        read_array()
    with builder.if_then(is_known(given_type, _LIST)):
        read_sequence(api.list_size, lambda index: api.list_getitem(given, index))
    with builder.if_then(is_known(given_type, _TUPLE)):
        read_sequence(api.tuple_size, tuple_item)
    return builder.load(is_read)


@primitive(_emit_read_vector, types.boolean, None, None, None)
def read_vector(given: Object, known: Ints, out: Floats) -> bool:
    """Copy a float64 vector, or a list or tuple of plain numbers, that is as long as `out`.

    Returns False for anything else. `known` is `KNOWN_ADDRESSES`.
    """
    if type(given) is np.ndarray:
        is_usual = given.dtype is _FLOAT64 and given.shape == out.shape
    else:
        is_sequence = type(given) in (list, tuple) and len(given) == len(out)
        is_usual = is_sequence and all(type(value) in _PLAIN_NUMBERS for value in given)
    try:
        if is_usual:
            out[:] = given
    except OverflowError:
        return False
    return is_usual
