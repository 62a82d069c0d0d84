"""Nondominated filtering and ranking."""
