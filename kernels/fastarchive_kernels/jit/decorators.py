"""The decorators that compile kernels, with the project's options in one place."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import lower_builtin, register_jitable, type_callable

from .signatures import declared_signatures

Function = TypeVar("Function", bound=Callable[..., Any])

# The Python function of each kernel that has been imported, by `module:name`.
KERNELS: dict[str, Callable[..., Any]] = {}
# A callee inherits whatever it leaves unset, and a caller's fastmath would move box edges.
_OPTIONS = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile an entry point: callable from Python, cached on disk, free of the GIL.

    Its annotations are its signature, for which it is compiled ahead of time: see `signatures`.
    """
    return _entry_point(function, _nrt=True)


def lean_kernel(function: Function) -> Function:
    """Compile an entry point that allocates nothing, and so need not count references."""
    return _entry_point(function, _nrt=False)


def helper(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, and from Python it runs uncompiled.

    One that takes a vector or a bitset must be `inlined` instead. Portable and native code can
    meet in one process, and they pass such values in different registers.
    """
    return _part(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a helper into each of its callers, for the innermost loops."""
    return _part(function, forceinline=True)


def primitive(
    emit: Callable[..., Any], returns: Any, *takes: Any
) -> Callable[[Function], Function]:
    """Give a Python function the machine code that `emit(context, builder, types, values)` writes.

    The Python body defines the result and runs when the JIT is off. `takes` holds the type that
    each argument is cast to, or None to leave it as it is.
    """

    def register(function: Function) -> Function:
        def signature(*given: Any) -> Any:
            return returns(*(wanted or found for wanted, found in zip(takes, given, strict=True)))

        def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return emit(context, builder, call.args, values)

        signature.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda _context: signature)
        lower_builtin(function, *[numba.types.Any] * len(takes))(lower)
        return function

    return register


def _emit_short_loops(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    builder.function.attributes.add("optsize")  # No unrolling.
    builder.function.attributes.add("noimplicitfloat")  # No vectorising.
    return context.get_dummy_value()


@primitive(_emit_short_loops, numba.types.none)
def short_loops() -> None:
    """Declare that the caller's loops are over a few objectives, and should not be vectorised.

    The checks before a vectorised loop cost more than such a loop, and are slow to compile.
    """


def _memoized(function: Function) -> Function:
    """`functools.cache`, whose own annotations would lose the function's."""
    return cast(Function, functools.cache(function))


@_memoized
def without_dispatch(entry: Function) -> Function:
    """A kernel's machine code, which trusts its arguments to be typed exactly as annotated.

    Numba takes microseconds to work out the type of a named tuple, on every call. With bounds
    checking on, the types are worked out after all, so that the tests catch a wrong one.
    """
    dispatcher: Any = entry
    if numba.config.DISABLE_JIT or numba.config.BOUNDSCHECK:
        return entry
    (signature,) = declared_signatures(dispatcher.py_func)
    return cast(Function, dispatcher.compile(signature))


def _part(function: Function, forceinline: bool) -> Function:
    register_jitable(forceinline=forceinline, _nrt=False, **_OPTIONS)(function)
    return function


def _entry_point(function: Function, **options: Any) -> Function:
    KERNELS[f"{function.__module__}:{function.__name__}"] = function
    if numba.config.DISABLE_JIT:
        return function
    options = {"nogil": True, "forceinline": False, **_OPTIONS, **options}
    try:
        from .numba_internals import Kernel

        return cast(Function, Kernel(function, options))
    except (AttributeError, ImportError, TypeError):
        # This release of Numba has changed its dispatcher, so nothing is cached.
        return cast(Function, numba.njit(function, **options))
