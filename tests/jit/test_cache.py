"""The compile cache, in real processes, on a private copy of the package with nothing compiled."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fastarchive
import fastarchive_kernels

from ..test_processes import output, posix_only, start

pytestmark = pytest.mark.slow

# Small kernels, so that each compilation is brief. One calls a helper in another file.
PROBE = """
import numpy as np
from .arrays import Floats
from .jit.decorators import kernel
from .probe_helper import twice

@kernel
def doubled(value: float) -> Floats:
    result = np.empty(1)
    result[0] = twice(value)
    return result

@kernel
def quadrupled(value: float) -> Floats:
    return doubled(doubled(value)[0])
"""
PROBE_HELPER = """
from .jit.decorators import helper

@helper
def twice(value):
    return 2 * value
"""
CALL = """
from fastarchive_kernels.probe import doubled
print(doubled(3.0)[0], "compiled" if doubled.stats.cache_misses else "loaded")
"""
COMPILED, LOADED = "6.0 compiled", "6.0 loaded"
# Leaves only the probe's kernels to compile.
JUST_THE_PROBE = """
from fastarchive_kernels import probe
from fastarchive_kernels.jit import precompile
from fastarchive_kernels.jit.decorators import KERNELS
precompile.all_kernels = lambda: {name: f for name, f in KERNELS.items() if "probe" in name}
"""
SHIP = f"""{JUST_THE_PROBE}
from fastarchive_kernels.jit.cache import SHIPPED
precompile.compile_for_wheel(SHIPPED, 2)
"""


class Install:
    def __init__(self, root):
        self.root = root
        self.kernels = root / "fastarchive_kernels"

    def settings(self, **changes):
        unset = ("NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK", "XDG_CACHE_HOME", "LOCALAPPDATA")
        return dict.fromkeys(unset) | {"PYTHONPATH": self.root, "HOME": self.root} | changes

    def run(self, code=CALL, **changes):
        return output(start(code, **self.settings(**changes)))

    def entries(self):
        return [path for path in self.root.glob("**/compiled/**/*") if path.is_file()]


@pytest.fixture
def install(tmp_path):
    for package in (fastarchive, fastarchive_kernels):
        source = Path(package.__file__).parent
        generated = shutil.ignore_patterns("__pycache__", "compiled")
        shutil.copytree(source, tmp_path / "site" / source.name, ignore=generated)
    copy = Install(tmp_path / "site")
    (copy.kernels / "probe.py").write_text(PROBE)
    (copy.kernels / "probe_helper.py").write_text(PROBE_HELPER)
    return copy


@pytest.fixture
def shipped(install):
    from fastarchive_kernels.jit.target import portable_processor

    if portable_processor() is None:
        pytest.skip("this processor cannot run portable code")
    install.run(SHIP)
    return install


def test_the_cache_is_used_and_never_stale(install):
    assert [install.run(), install.run()] == [COMPILED, LOADED]
    assert install.run(NUMBA_BOUNDSCHECK=1) == COMPILED
    # Numba alone would miss this: the change is in another file than the cached kernel's.
    (install.kernels / "probe_helper.py").write_text(PROBE_HELPER.replace("2 *", "3 *"))
    assert (
        install.run(PYTHONDONTWRITEBYTECODE=1, PYTHONPYCACHEPREFIX=install.root) == "9.0 compiled"
    )
    assert len(install.entries()) == 1


def test_a_callee_is_loaded_before_its_caller_and_copied_for_a_user(install):
    """Every callee counts as large here, so none is copied into one of our kernels."""
    (install.root / "theirs.py").write_text("""
import numba
from fastarchive_kernels.jit import numba_internals
from fastarchive_kernels.probe import doubled, quadrupled
numba_internals._MAX_COPIED_BLOCKS = 0

@numba.njit(cache=True)
def own(value):
    return quadrupled(value)
""")
    ours = "from theirs import *; print(quadrupled(1.0), len(doubled.stats.cache_hits))"
    assert [install.run(ours), install.run(ours)] == ["[4.] 0", "[4.] 1"]
    min(install.entries(), key=lambda entry: entry.stat().st_mtime_ns).unlink()
    assert install.run(ours) == "[4.] 0"
    theirs = "from theirs import *; print(own(1.0), len(doubled.signatures))"
    assert [install.run(theirs), install.run(theirs)] == ["[4.] 1", "[4.] 0"]


def test_a_damaged_entry_is_a_miss_and_is_repaired(install):
    install.run()
    (entry,) = install.entries()
    whole = entry.read_bytes()
    flipped = whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]
    for damaged in (b"", whole[: len(whole) // 2], flipped):
        entry.write_bytes(damaged)
        assert install.run() == COMPILED
    assert install.run() == LOADED


def test_an_entry_under_another_name_is_a_miss(install):
    install.run()
    (entry,) = install.entries()
    install.run("from fastarchive_kernels.probe import quadrupled; quadrupled(1.0)")
    (other,) = set(install.entries()) - {entry}
    other.replace(entry)
    assert install.run() == COMPILED


@posix_only
def test_a_failed_write_fails_no_call_and_leaves_nothing(install):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert install.run(limit + CALL, PYTHONDONTWRITEBYTECODE=1) == COMPILED
    assert install.entries() == []


def test_a_filled_cache_is_used_when_nothing_is_writable(install):
    install.run()
    # Root may write anywhere, so the refusal is the test's own.
    read_only = """
import sys
def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & 3):
        raise PermissionError(13, "read-only")
sys.addaudithook(refuse)
"""
    assert install.run(read_only + CALL) == LOADED
    assert install.run(read_only + CALL, NUMBA_OPT=1) == COMPILED


def test_cold_processes_at_once(install):
    processes = [start(CALL, **install.settings()) for _ in range(3)]
    assert {output(process) for process in processes} <= {COMPILED, LOADED}
    assert (install.run(), len(install.entries())) == (LOADED, 1)


def test_threads_leave_numbas_settings_alone(install, tmp_path):
    code = """
        import concurrent.futures, numba, fastarchive as fa
        from fastarchive_kernels.jit.decorators import KERNELS
        from fastarchive_kernels.jit.numba_internals import Kernel
        import sys
        seen = set()
        class Watched(type(numba.config)):
            def __setattr__(self, name, value):
                seen.add(name)
                super().__setattr__(name, value)
        numba.config.__class__ = Watched
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            list(pool.map(fa.__getattr__, ["pareto_rank", "EpsilonArchive", "thin", "minimize"]))
        kernels = [getattr(sys.modules[f.__module__], f.__name__) for f in KERNELS.values()]
        print(seen, all(isinstance(kernel, Kernel) for kernel in kernels))
    """
    assert install.run(code, NUMBA_CACHE_DIR=tmp_path) == "set() True"


def test_paths_are_short_enough_for_windows(shipped):
    shipped.run(NUMBA_OPT=1)
    lengths = [len(str(path.relative_to(shipped.root))) for path in shipped.entries()]
    assert len(lengths) == 4
    assert max(lengths) <= 100


def test_shipped_code_serves_a_moved_copy_without_the_compiler(shipped, tmp_path):
    moved = Install(shipped.root.rename(tmp_path / "elsewhere"))
    code = CALL + "import sys; print('numba.np.linalg' in sys.modules)"
    assert moved.run(code, HOME=None) == f"{LOADED}\nFalse"


NO_AVX2 = """
import llvmlite.binding
features = llvmlite.binding.get_host_cpu_features()
features.update({name: False for name in features if name.startswith(("avx2", "avx5", "neon"))})
llvmlite.binding.get_host_cpu_features = lambda: features
import platform; platform.machine = lambda: "x86_64"
"""
IN_A_NOTEBOOK = "import sys; sys.stderr = sys.stdout; sys.modules['ipykernel'] = None\n"


@pytest.mark.parametrize(
    ("before", "settings", "reason"),
    [
        ("import numba; numba.__version__ = '9.0'", {}, "another Numba"),
        ("import sys, numba; sys.abiflags = 'x'", {}, "another Python"),
        (NO_AVX2, {}, "another processor"),
        ("", {"NUMBA_CPU_NAME": "generic"}, "another processor"),
        ("", {"NUMBA_BOUNDSCHECK": 1}, "another set of Numba options"),
    ],
    ids=["Numba", "Python", "AVX2", "target", "options"],
)
def test_code_that_does_not_match_is_never_run(shipped, before, settings, reason):
    notice, answer = shipped.run(IN_A_NOTEBOOK + before + CALL, **settings).splitlines()
    assert answer == COMPILED
    assert reason in notice
    assert "fastarchive compile" in notice


@posix_only
def test_the_notice_is_one_line_and_only_at_a_terminal(install):
    code = "from fastarchive_kernels.probe import quadrupled; quadrupled(1.0)"
    environment = {k: str(v) for k, v in (os.environ | install.settings()).items() if v is not None}
    screen, terminal = os.openpty()
    try:
        for _ in range(2):
            command = [sys.executable, "-c", code]
            subprocess.run(command, env=environment, stderr=terminal, cwd="/", check=True)
        (line,) = os.read(screen, 4096).decode().splitlines()
    finally:
        os.close(screen)
        os.close(terminal)
    assert line.startswith("fastarchive: compiling, because this install has no machine code")


def test_the_compile_command_fills_the_cache_once(install):
    command = f"{JUST_THE_PROBE}\nfrom fastarchive.cli import main; main(['compile'])"
    first, second = install.run(command), install.run(command)
    folder = install.entries()[0].parent
    assert first == f"Compiled 2 of 2 kernels into {folder}"
    assert second == f"All 2 kernels are already compiled, in {folder}"
    assert install.run() == LOADED


def test_precompile_names_a_kernel_that_fails(install):
    (install.kernels / "probe_helper.py").write_text(PROBE_HELPER.replace("2 * value", "open()"))
    process = start(
        f"{JUST_THE_PROBE}\nimport fastarchive; fastarchive.precompile()", **install.settings()
    )
    assert "could not compile fastarchive_kernels.probe:doubled" in process.communicate()[1]


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler.CompileResult._reduce",
        "import sys; sys.modules['fastarchive_kernels.jit.numba_internals'] = None",
    ],
)
def test_changed_internals_cost_only_time(install, change):
    assert install.run(f"import numba\n{change}{CALL}") == COMPILED


def test_code_without_our_boxing_comes_with_a_warning_and_is_not_saved(install):
    code = f"""
import warnings
from fastarchive_kernels.jit.numba_internals import _SignalSafeAPI
_SignalSafeAPI._constant = None
warnings.showwarning = lambda message, *_: print(message)
{CALL}"""
    warning, answer = install.run(code).splitlines()
    assert "Ctrl-C" in warning
    assert answer == COMPILED
    assert install.entries() == []


def test_a_passing_error_while_compiling_is_raised_and_keeps_our_boxing(install):
    code = f"""
from fastarchive_kernels.jit.numba_internals import _KernelCompiler
from fastarchive_kernels.probe import doubled
compile_extra = _KernelCompiler.compile_extra
def fail_once(*_):
    _KernelCompiler.compile_extra = compile_extra
    raise TypeError("from a signal handler")
_KernelCompiler.compile_extra = fail_once
try:
    doubled(1.0)
except TypeError as error:
    print(error)
{CALL}"""
    assert install.run(code).splitlines() == ["from a signal handler", COMPILED]
    assert install.run() == LOADED
