"""The only file that reaches into Numba's cache and compiler.

A release of Numba that changes them should cost time, never an answer. A cache that cannot be read
or written is a miss. If our compiler class no longer works, kernels go to Numba's own, with a
warning, and are not saved. Without our dispatcher, `decorators` uses plain `njit`. Only a call by
address has no second route: it rests on the calling convention, as Numba's own extensions do.
"""

import contextlib
import functools
import pickle
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import cgutils, compiler, compiler_lock, pythonapi, registry, runtime, serialize

from . import cache
from .signatures import Signature, closest_signature, declared_signatures
from .target import Processor, source_digest

# What changed internals would raise. Anything else may come from a user's signal handler.
_CHANGED_INTERNALS = (
    AttributeError,
    ImportError,
    LookupError,
    TypeError,
    ValueError,
    pickle.PickleError,
)
# A callee of up to this many basic blocks is copied into its caller, which may inline it.
_MAX_COPIED_BLOCKS = 40


class Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    """Numba's dispatcher, with our cache, our boxing, and the signatures that are declared."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"nopython": True}
        super().__init__(function, targetoptions=options, pipeline_class=_KernelCompiler)
        self._cache = _Cache(self)
        self._aliases: set[Signature] = set()

    @functools.cached_property
    def declared(self) -> list[Signature]:
        return declared_signatures(self.py_func)

    def compile(self, sig: Any) -> Any:
        if not isinstance(sig, tuple):
            return super().compile(sig)
        declared = closest_signature(sig, self.declared)
        try:
            entry_point = super().compile(declared)
        except (AttributeError, TypeError):
            if _our_compiler_works():  # The error is the kernel's own, or a signal handler's.
                raise
            # Without our boxing the code is unsafe under Ctrl-C, so no other process may load it.
            self._cache.is_saving = False
            self._compiler.pipeline_class = compiler.Compiler
            entry_point = super().compile(declared)
        with compiler_lock.global_compiler_lock, contextlib.suppress(AttributeError, TypeError):
            if declared != sig and sig not in self._aliases:
                # Later calls with these types then go straight to the code, which converts them.
                self._insert([kind._code for kind in sig], entry_point, False)
                self._aliases.add(sig)
        return entry_point

    def add_overload(self, result: Any) -> None:
        super().add_overload(result)
        # Failing this, callers link a copy as Numba's do, and the code is not cached.
        with contextlib.suppress(AttributeError):
            _Code(self, result)

    def __reduce__(self) -> str:
        """Pickle by name. Numba would send the bytecode, and the receiver would compile it."""
        return str(self.py_func.__qualname__)


class _Code:
    """A kernel's code for one signature, which our other kernels call instead of copying it.

    Numba links a copy of each callee into its caller, and optimises and assembles it again there.
    Here a large callee stays a bare symbol, which the JIT engine resolves to the code that it
    already holds. That makes the build about 1.4 times as quick.

    So a cache entry lists its callees, and they are loaded before it. A user's function still gets
    a copy of everything, since Numba's own cache would not load them.
    """

    by_symbol: ClassVar[dict[str, "_Code"]] = {}

    def __init__(self, kernel: Kernel, result: Any) -> None:
        self.kernel = kernel
        self.signature = tuple(result.signature.args)
        self.symbol = result.fndesc.llvm_func_name
        self.module = result.library._get_module_for_linking()
        result.library._get_module_for_linking = self._for_linking
        self.by_symbol[self.symbol] = self

    def callees(self) -> list["_Code"]:
        declared = (function.name for function in self.module.functions if function.is_declaration)
        return [self.by_symbol[symbol] for symbol in declared if symbol in self.by_symbol]

    @functools.cached_property
    def _is_large(self) -> bool:
        return len(list(self.module.get_function(self.symbol).blocks)) > _MAX_COPIED_BLOCKS

    @functools.cached_property
    def _with_callees(self) -> Any:
        module = self.module.clone()
        for callee in self.callees():
            module.link_in(callee._with_callees, preserve=True)
        return module

    def _for_linking(self) -> Any:
        if not _KernelCompiler.depth:
            return self._with_callees
        return llvm.parse_assembly("") if self._is_large else self.module


def cached_in(function: Callable[..., Any], signature: Signature) -> Path | None:
    """The folder that holds a kernel's code for this process, if any does."""
    entries = cache.find(_full_name(function), signature, native_processor())
    return next((folder for folder, _ in entries), None)


def native_processor() -> Processor:
    """What the JIT of this process compiles for."""
    _, name, features = registry.cpu_target.target_context.codegen().magic_tuple()
    return Processor(name, features)


def _full_name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"


class _Cache:
    """What a dispatcher needs of a cache, on the files of `cache`."""

    cache_path = None

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._name = _full_name(kernel.py_func)
        self.is_saving = True

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not isinstance(signature, tuple):
            return None
        with contextlib.suppress(*_CHANGED_INTERNALS):
            # Numba's own cache first imports all that it could ever compile, and SciPy, which is
            # a third of a short process. Machine code needs only the runtime.
            runtime.rtsys.initialize(context)
            for _, content in cache.find(self._name, signature, native_processor()):
                callees, parts = pickle.loads(content)
                for kernel, arguments, _symbol in callees:
                    kernel.compile(arguments)
                if all(symbol in _Code.by_symbol for _, _, symbol in callees):
                    return compiler.CompileResult._rebuild(context, *parts)
        if signature in self._kernel.declared:
            from .notice import announce_compiling

            announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not self.is_saving:
            return
        with contextlib.suppress(*_CHANGED_INTERNALS):
            # Code that holds the address of a large global array is good in this process alone.
            if not isinstance(signature, tuple) or result.library.has_dynamic_globals:
                return
            code = _Code.by_symbol[result.fndesc.llvm_func_name]
            callees = [
                (callee.kernel, callee.signature, callee.symbol) for callee in code.callees()
            ]
            _drop_local_names(code.module)
            with _replaced(result.library, "_get_module_for_linking", lambda: code.module):
                parts = result._replace(type_annotation="")._reduce()
            content = serialize.dumps((callees, parts))
            cache.store(self._name, signature, native_processor(), content)

    def flush(self) -> None:
        """There is nothing to forget, since an entry is never stale."""


@contextlib.contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    try:
        setattr(owner, name, value)
        yield
    finally:
        setattr(owner, name, before)


def _drop_local_names(module: Any) -> None:
    """An entry holds bitcode too, for callers to link. Its local names are a third of a wheel."""
    with contextlib.suppress(AttributeError):  # Older releases of llvmlite lack this pass.
        passes = llvm.create_new_module_pass_manager()
        passes.add_strip_symbols_pass()
        machine = llvm.Target.from_default_triple().create_target_machine()
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options())
        passes.run(module, builder)


class _Constant(NamedTuple):
    value: Any


class _SignalSafeAPI(pythonapi.PythonAPI):  # type: ignore[misc]
    """Converts a kernel's arguments and results without running any Python code.

    Python runs a pending signal handler as soon as it runs any code. Numba's own conversions call
    Python to unpickle a class and to build a named tuple, and they use the result unchecked. So a
    Ctrl-C during a kernel would crash the interpreter as the kernel returns.
    """

    _constants: Any = None

    def get_env_manager(self, *arguments: Any) -> Any:
        self._constants = super().get_env_manager(*arguments)
        return self._constants

    def serialize_object(self, value: Any) -> Any:
        return super().serialize_object(value) if self._constants is None else _Constant(value)

    def unserialize(self, pickled: Any) -> Any:
        if not isinstance(pickled, _Constant):
            return super().unserialize(pickled)
        value = self._constant(pickled.value)
        self.incref(value)
        return value

    def from_native_value(self, kind: Any, value: Any, env_manager: Any = None) -> Any:
        if not isinstance(kind, types.BaseTuple) or self._constants is None:
            return super().from_native_value(kind, value, env_manager)
        builder = self.builder
        items, complete = self.tuple_new(len(kind)), cgutils.true_bit
        for position, member in enumerate(kind):
            native = builder.extract_value(value, position)
            item = self.from_native_value(member, native, env_manager)
            complete = builder.and_(complete, cgutils.is_not_null(builder, item))
            self.tuple_setitem(items, position, item)
        result = cgutils.alloca_once_value(builder, self.get_null_object())
        with builder.if_then(complete, likely=True):
            if isinstance(kind, types.BaseNamedTuple):
                # `tuple.__new__(cls, items)` is all that a named tuple's own constructor does.
                new, named = self._constant(tuple.__new__), self._constant(kind.instance_class)
                builder.store(self.call_function_objargs(new, (named, items)), result)
            else:
                self.incref(items)
                builder.store(items, result)
        self.decref(items)
        return builder.load(result)

    def _constant(self, value: Any) -> Any:
        return self._constants.read_const(self._constants.add_const(value))


class _KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    # How many of our kernels are being compiled. Numba's compiler lock guards it.
    depth = 0

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx  # This compilation's own copy.
        context.get_python_api = functools.partial(_SignalSafeAPI, context)
        with _replaced(_KernelCompiler, "depth", self.depth + 1):
            return super().compile_extra(function)

    def _compile_bytecode(self) -> Any:
        # Numba puts a count of its compilations in each symbol. Ours must not vary by process.
        self.state.func_id.unique_id = int(source_digest() or "0", 16)
        return super()._compile_bytecode()


def _boxed_again(value: Any) -> Any:
    return value


@functools.cache
def _our_compiler_works() -> bool:
    """Whether a trivial function compiles with our boxing. If not, warn that Numba has changed."""
    boxed = types.NamedUniTuple(types.float64[::1], 1, _Constant)
    try:
        numba.njit((boxed,), pipeline_class=_KernelCompiler)(_boxed_again)
    except (AttributeError, TypeError) as error:
        warnings.warn(
            f"Numba {numba.__version__} has changed what fastarchive extends ({error}), so kernels "
            "are compiled in every process, and Ctrl-C during one may crash it",
            RuntimeWarning,
            stacklevel=1,
        )
        return False
    return True


def code_address(dispatcher: Any, signature: Signature, returns: Any) -> int:
    """Where a compiled function starts, for `emit_call`."""
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    if types.unliteral(result.signature.return_type) != returns:
        raise TypeError(f"{dispatcher} returns {result.signature.return_type}, not {returns}")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def emit_call(
    context: Any, builder: Any, address: Any, signature: Signature, returns: Any, values: Any
) -> Any:
    """Call the function at a `code_address`, and pass on any exception that it raises."""
    convention = context.call_conv
    function = builder.inttoptr(
        address, convention.get_function_type(returns, signature).as_pointer()
    )
    status, result = convention.call_function(builder, function, returns, signature, values)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return result
