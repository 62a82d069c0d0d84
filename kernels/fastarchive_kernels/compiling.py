"""The decorators that compile kernels, with the project's options in one place."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import lower_builtin, register_jitable, type_callable

from .cache import cache_folder

_TAKES_SHORTCUTS = numba.version_info.short <= (0, 68)
if _TAKES_SHORTCUTS:
    from . import shortcuts

Function = TypeVar("Function", bound=Callable[..., Any])

# A callee inherits whatever it leaves unset, and a caller's fastmath would move box edges.
_OPTIONS = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile an entry point: callable from Python, cached on disk, free of the GIL."""
    return _entry_point(function, _nrt=True)


def lean_kernel(function: Function) -> Function:
    """Compile an entry point that allocates nothing, and so need not count references."""
    return _entry_point(function, _nrt=False)


def passed_kernel(function: Function) -> Function:
    """Compile a kernel that other kernels take as an argument, and call by its address."""
    return _entry_point(function, _nrt=True, no_cfunc_wrapper=False)


def passed_lean_kernel(function: Function) -> Function:
    """The same for one that allocates nothing."""
    return _entry_point(function, _nrt=False, no_cfunc_wrapper=False)


def helper(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, and from Python it runs uncompiled."""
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


def without_dispatch(entry: Function, *example: Any) -> Function:
    """A kernel's machine code for arguments typed exactly as the example's. Nothing checks them.

    Numba takes microseconds to work out the type of a named tuple, on every call.
    """
    if numba.config.DISABLE_JIT:
        return entry
    return cast(Function, cast(Any, entry).compile(types_of(example)))


def types_of(example: tuple[Any, ...]) -> tuple[Any, ...]:
    """The Numba type of each value. A type may stand in for one."""
    return tuple(
        item if isinstance(item, numba.types.Type) else numba.typeof(item) for item in example
    )


def function_type(returns: Any, *example: Any) -> Any:
    """The type of a passed kernel whose arguments are typed as the example's."""
    return numba.types.FunctionType(returns(*types_of(example)))


def _part(function: Function, forceinline: bool) -> Function:
    if _TAKES_SHORTCUTS:
        shortcuts.register_unoptimised(function, forceinline)
    else:
        register_jitable(forceinline=forceinline, _nrt=False, **_OPTIONS)(function)
    return function


def _entry_point(function: Function, **options: Any) -> Function:
    if _TAKES_SHORTCUTS:
        options["pipeline_class"] = shortcuts.KernelCompiler
    compile_with = functools.partial(numba.njit, function, nogil=True, **_OPTIONS | options)
    folder = cache_folder()
    if folder is None or numba.config.DISABLE_JIT:
        return cast(Function, compile_with())
    # Numba reads this setting once, as it decorates.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = compile_with(cache=True)
    except RuntimeError:  # Numba found nowhere to write after all.
        return cast(Function, compile_with())
    finally:
        numba.config.CACHE_DIR = users_folder
    # A user's own cache locator can overrule the folder, and with it the guard against stale code.
    if not compiled.stats.cache_path.startswith(str(folder)):
        return cast(Function, compile_with())
    if _TAKES_SHORTCUTS:
        shortcuts.load_without_compiler(compiled)
    return cast(Function, compiled)
