"""Shortens the first call by reaching into Numba. Used only with the releases that it is tested on.

None of it changes a result, and `compiling` has a public route for each part.
"""

import gc
import inspect
from collections.abc import Callable
from typing import Any

import numba.experimental.function_type  # Gives a passed kernel its type, without the compiler.
from numba.core import caching, compiler, registry, runtime, types
from numba.extending import lower_builtin, type_callable


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        runtime.rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def load_without_compiler(dispatcher: Any) -> None:
    """Numba imports all that it could ever compile, and SciPy, before it looks in its cache.

    That is a third of a short process. Machine code needs only Numba's runtime, and after a miss
    the compiler starts itself.
    """
    dispatcher._cache.__class__ = _QuickCache


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """Leaves out the passes over single functions, which those over the whole kernel repeat."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = self.state.library = _library(function)
        library.enable_object_caching()
        # The compiler's many objects mostly live on, so looking for garbage among them is waste.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


def register_unoptimised(function: Callable[..., Any], forceinline: bool) -> None:
    """Make a helper callable from compiled code, for the kernel that calls it to optimise once.

    Numba optimises and assembles every function together with all that it calls, so a helper five
    calls deep would be done six times.
    """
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


def _library(function: Callable[..., Any]) -> Any:
    library = registry.cpu_target.target_context.codegen().create_library(function.__qualname__)
    library._optimize_functions = lambda module: None
    return library


def _unoptimised(function: Callable[..., Any], kinds: tuple[Any, ...], forceinline: bool) -> Any:
    target, flags, library = registry.cpu_target, compiler.Flags(), _library(function)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.nrt, flags.fastmath, flags.error_model = False, False, "numpy"
    flags.forceinline, flags.boundscheck = forceinline, bool(numba.config.BOUNDSCHECK)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    contexts = target.typing_context, target.target_context
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library)
