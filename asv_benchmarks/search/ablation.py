"""Switches off one mechanism of `auto`, for runs whose label is such as "no-surrogate"."""

import contextlib
from unittest import mock


def _no_step(_source):
    return 0


# What to replace in fastarchive.algorithms.auto, and by what.
_SWITCHES = {
    "no-surrogate": ("surrogate._MAX_BUDGET", 0),
    "no-cma": ("cma.LocalCMA.step", _no_step),
    "no-weight-sweep": ("weight_sweep.WeightSweep.step", _no_step),
    "no-line-searches": ("line_searches.LineSearches.step", _no_step),
    "no-helper": ("helper._has_violations", lambda _violations: False),
    "no-restarts": ("restarts.Restarts.step", _no_step),
    "no-niches": ("population._NICHING_ENDS", 1e-9),
    "no-closing": ("sharing.Sharing.is_open", lambda *_: True),
    "no-sharing": ("sharing._ASSUMED_GAIN", 1e9),
}
ABLATIONS = tuple(_SWITCHES)


def without(label):
    """A context in which `auto` lacks the mechanism that a label names, if it names one."""
    if label not in _SWITCHES:
        return contextlib.nullcontext()
    target, replacement = _SWITCHES[label]
    return mock.patch(f"fastarchive.algorithms.auto.{target}", replacement)
