"""SPEA2's fitness. Every loop runs along a column of all the rows, so that it vectorises."""

import numpy as np

from ..arrays import Bools, Floats
from ..compiling import inlined, kernel
from ..words import as_int


@kernel
def _columns_of(F: Floats) -> Floats:
    columns = np.empty((F.shape[1], F.shape[0]))
    for row in range(F.shape[0]):
        for j in range(F.shape[1]):
            columns[j, row] = F[row, j]
    return columns


@inlined
def _mark_dominated(columns: Floats, V: Floats, row: int, marks: Floats) -> None:
    """Leave a positive mark on just the rows that a row dominates."""
    violation = V[row]
    for other in range(V.size):
        marks[other] = 0.0
    for j in range(columns.shape[0]):
        column, value = columns[j], columns[j, row]
        for other in range(V.size):
            mark = -np.inf if column[other] < value else marks[other]
            marks[other] = mark + (1.0 if column[other] > value else 0.0)
    for other in range(V.size):
        marks[other] = marks[other] if V[other] == violation else V[other] - violation


@kernel
def raw_fitness(F: Floats, V: Floats) -> Floats:
    """For each row, the sum over its dominators of how many rows they dominate. O(m n²)."""
    columns, marks, raw = _columns_of(F), np.empty(V.size), np.empty(V.size)
    for row in range(V.size):
        raw[row] = 0.0
    for row in range(V.size):
        _mark_dominated(columns, V, row, marks)
        strength = 0
        for other in range(V.size):
            strength += as_int(marks[other] > 0)
        for other in range(V.size):
            raw[other] += strength if marks[other] > 0 else 0.0
    return raw


@kernel
def density(F: Floats, wanted: Bools, k: int) -> Floats:
    """1 / (2 + the distance to the k-th nearest other row) for the wanted rows, else 0.

    Each distance passes through a sorted list by minima and maxima, free of branches. O(k n²).
    """
    size, m = F.shape
    columns, count = np.empty((m, size)), 0
    for row in range(size):
        for j in range(m):
            columns[j, count] = F[row, j]
        count += as_int(wanted[row])
    nearest, passing = np.empty((k + 1, count)), np.empty(count)
    for level in range(k + 1):
        for lane in range(count):
            nearest[level, lane] = np.inf
    for other in range(size):
        for lane in range(count):
            passing[lane] = 0.0
        for j in range(m):
            column, value = columns[j], F[other, j]
            for lane in range(count):
                passing[lane] += (column[lane] - value) ** 2
        for level in range(k + 1):
            held = nearest[level]
            for lane in range(count):
                old, new = held[lane], passing[lane]
                held[lane], passing[lane] = new if new < old else old, new if new > old else old
    result, lane = np.empty(size), 0
    for row in range(size):
        result[row] = 1 / (2 + np.sqrt(nearest[k, lane])) if wanted[row] else 0.0
        lane += as_int(wanted[row])
    return result
