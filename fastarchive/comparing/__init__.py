"""Compares algorithms over problems and seeds."""
