"""Cuts a set of points down to an exact size."""
