"""Exact and estimated hypervolume."""
