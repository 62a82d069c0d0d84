"""Test problems. Each function fills `f` from `x`, and returns the violation."""
