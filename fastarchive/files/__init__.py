"""Reads tables of points as people save them, and writes files safely."""
