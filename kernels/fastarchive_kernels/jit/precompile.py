"""Compiles every kernel ahead of time, in one process for each core.

The processes target the portable processor, so that a wheel or an image serves other machines.
"""

import concurrent.futures
import contextlib
import graphlib
import importlib
import json
import os
import pkgutil
import queue
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from . import cache
from .decorators import KERNELS
from .numba_internals import cached_in
from .signatures import declared_signatures
from .target import PACKAGE, portable_processor, toolchain

# The longest chain of kernels that call each other leaves no work for more processes than this.
MAX_PROCESSES = 8


def all_kernels() -> dict[str, Callable[..., Any]]:
    """The Python function of every kernel in the package, by `module:name`."""
    for module in pkgutil.walk_packages([str(PACKAGE)], f"{PACKAGE.name}."):
        importlib.import_module(module.name)
    return dict(KERNELS)


def locations() -> dict[str, Path | None]:
    """The folder that holds each kernel's code, or None where any signature is missing."""
    found = {}
    for name, function in all_kernels().items():
        folders = [cached_in(function, signature) for signature in declared_signatures(function)]
        found[name] = None if None in folders else folders[0]
    return found


def compile_kernels(
    names: list[str], cores: int, advance: Callable[[int], object], only_in: Path | None = None
) -> None:
    """Compile kernels into the cache, calling `advance(1)` after each.

    A kernel waits for those that it calls, so that no two processes compile the same one.
    """
    kernels = all_kernels()
    processes = min(cores, len(names), MAX_PROCESSES)
    order = graphlib.TopologicalSorter(
        {name: sorted(_callees(kernels[name], set()).intersection(names)) for name in names}
    )
    order.prepare()
    idle: queue.SimpleQueue[subprocess.Popen[str]] = queue.SimpleQueue()

    def compile_one(name: str) -> str:
        worker = idle.get()
        try:
            _ask(worker, name)
        finally:
            idle.put(worker)
        return name

    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(concurrent.futures.ThreadPoolExecutor(processes))
        for _ in range(processes):
            idle.put(stack.enter_context(_worker(only_in)))
        running: set[concurrent.futures.Future[str]] = set()
        while order.is_active():
            running |= {pool.submit(compile_one, name) for name in order.get_ready()}
            finished, running = concurrent.futures.wait(running, return_when="FIRST_COMPLETED")
            for future in finished:
                order.done(future.result())
                advance(1)


def compile_for_wheel(folder: Path, cores: int) -> None:
    """Fill a folder with the code of every kernel, or raise."""
    if portable_processor() is None:
        raise RuntimeError("this processor is below the portable level, or of an unknown kind")
    compile_kernels(list(all_kernels()), cores, lambda steps: None, only_in=folder)
    (folder / cache.TOOLCHAIN_FILE).write_text(json.dumps(toolchain(), indent=2), "utf-8")


def _callees(function: Callable[..., Any], visited: set[Any]) -> set[str]:
    """The kernels that a function calls, directly or through helpers."""
    found = set()
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        callee: Any = getattr(value, "py_func", value)
        if not hasattr(callee, "__code__") or callee in visited or callee is function:
            continue
        visited.add(callee)
        if (key := f"{callee.__module__}:{callee.__name__}") in KERNELS:
            found.add(key)
        elif callee.__module__.startswith(PACKAGE.name):
            found |= _callees(callee, visited)
    return found


@contextlib.contextmanager
def _worker(only_in: Path | None) -> Iterator["subprocess.Popen[str]"]:
    """A process of `worker.py`. Numba fixes its target on import, so a thread would not do."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(PACKAGE.parent), *sys.path])}
    if (processor := portable_processor()) is not None:
        environment |= {"NUMBA_CPU_NAME": processor.name, "NUMBA_CPU_FEATURES": processor.features}
    command = [sys.executable, "-m", f"{__package__}.worker", *([str(only_in)] if only_in else [])]
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        command, env=environment, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True
    )
    with contextlib.suppress(BrokenPipeError), process:
        try:
            yield process
        finally:
            process.kill()


def _ask(worker: "subprocess.Popen[str]", name: str) -> None:
    assert worker.stdin is not None
    assert worker.stdout is not None
    with contextlib.suppress(BrokenPipeError):  # Its output says why it has ended.
        print(name, file=worker.stdin, flush=True)
    output = []
    for line in worker.stdout:
        if line.strip() == name:
            return
        output.append(line)
    raise OSError(f"could not compile {name}: {''.join(output[-20:]).strip()}")
