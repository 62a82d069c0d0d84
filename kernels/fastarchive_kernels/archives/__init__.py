"""Grids, acceptance rules and the indexed store behind the archives."""
