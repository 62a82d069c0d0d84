import subprocess
import sys

import pytest

import fastarchive.integrations

HOSTS = ["dask", "deap", "optuna", "platypus", "pymoo"]


@pytest.mark.slow
def test_an_adapter_imports_only_its_own_library():
    script = f"""
import sys, fastarchive.integrations as integrations
print([name for name in {HOSTS} if name in sys.modules])
integrations.deap.selNSGA2
print([name for name in {HOSTS} if name in sys.modules])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[]", "['deap']"], done.stderr


def test_only_the_adapters_are_attributes():
    assert fastarchive.integrations.__all__ == HOSTS
    with pytest.raises(AttributeError, match="jmetal"):
        _ = fastarchive.integrations.jmetal
