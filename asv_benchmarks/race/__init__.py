"""Races fastarchive against its peers: `python -m asv_benchmarks.race`."""
