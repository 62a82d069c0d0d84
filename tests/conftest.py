import signal
from pathlib import Path

import numpy as np
import pytest

from fastarchive.cli import main

PROJECT = Path(__file__).parent.parent


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and some tests press it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(scope="session")
def data():
    """Other people's files, which are not part of the project."""
    folder = PROJECT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not here")
    return folder


@pytest.fixture
def cli(capsysbinary):
    """Run the command line in this process: its status, lines of output and standard error."""

    def run(*words):
        status = main([str(word) for word in words])
        captured = capsysbinary.readouterr()
        return status, captured.out.decode("utf-8", "replace").splitlines(), captured.err.decode()

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="points.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
