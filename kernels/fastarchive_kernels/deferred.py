"""Compiles helpers to unoptimised LLVM code, for the kernel that calls them to optimise once.

Numba optimises and assembles every function together with all that it calls, so a helper five
calls deep is done six times. This halves the cost of a first call. It reaches into Numba, so it is
used only with the releases that it has been tested on.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba.core import compiler, registry, types
from numba.extending import lower_builtin, register_jitable, type_callable

from .cache import NUMBA_IS_TESTED


def register_helper(function: Callable[..., Any], forceinline: bool) -> None:
    """Make a function that allocates nothing callable from compiled code."""
    if not NUMBA_IS_TESTED:
        options = {"_nrt": False, "fastmath": False, "error_model": "numpy"}
        register_jitable(forceinline=forceinline, no_cfunc_wrapper=True, **options)(function)
        return
    results: dict[tuple[Any, ...], Any] = {}

    def compiled(given: tuple[Any, ...]) -> Any:
        # LLVM folds constants anyway, so each literal need not be compiled for.
        kinds = tuple(map(types.unliteral, given))
        if kinds not in results:
            results[kinds] = _unoptimised(function, kinds, forceinline)
        return results[kinds]

    def signature(*given: Any) -> Any:
        return compiled(given).signature

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        result = compiled(call.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, result.signature, values)

    signature.__signature__ = parameters = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _context: signature)
    lower_builtin(function, *[types.Any] * len(parameters.parameters))(lower)


def _unoptimised(function: Callable[..., Any], kinds: tuple[Any, ...], forceinline: bool) -> Any:
    target = registry.cpu_target
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.nrt, flags.fastmath, flags.error_model = False, False, "numpy"
    flags.forceinline, flags.boundscheck = forceinline, bool(numba.config.BOUNDSCHECK)
    library = target.target_context.codegen().create_library(function.__qualname__)
    library._optimize_final_module = library._optimize_functions = lambda *module: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    contexts = target.typing_context, target.target_context
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library)
