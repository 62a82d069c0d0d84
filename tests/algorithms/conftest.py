import pytest

from fastarchive.algorithms.auto import surrogate


@pytest.fixture
def _brief_surrogate(monkeypatch):
    """Let `auto` drop its costly model early, so that a short run goes through its later phase too.

    This is for the tests that every algorithm gets. Those of `auto` itself take it as it is.
    """
    monkeypatch.setattr(surrogate, "_MAX_EVALUATIONS", 120)
