"""Imports optional libraries when they are first needed."""

import importlib
from typing import Any


def require(module: str, extra: str, purpose: str) -> Any:
    """A module that one of the package's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {library}; pip install {library}, or install fastarchive with "
            f"its {extra} extra: pip install '.[{extra}]' in a checkout"
        ) from error
