"""The loops of a Gaussian process whose covariance is a weighted sum of five parts.

For two points x and y, with sums over their coordinates, the parts are:

    ‖x − y‖³        the cubic radial basis function, for any smooth function
    Σ |x − y|³      the same for a sum of functions of one variable each
    −Σ |x − y|      for such a sum with kinks
    (Σ x y)²        for a quadratic
    Σ (x y)²        for a quadratic without cross terms

The first three are only conditionally positive definite, so the process needs a linear trend.
`centres` always has a column for each known point, so that the loops over them are vectorised.
"""

import math

import numpy as np

from ..arrays import FloatMatrix, Floats
from ..jit.decorators import helper, kernel

PARTS = 5
RADIAL, ADDITIVE, KINKED, QUADRATIC, SQUARES = range(PARTS)


@helper
def _fill_parts(centres: FloatMatrix, x: Floats, parts: FloatMatrix) -> None:
    """Fill a row with each part's covariances of x and the centres, but for two last steps.

    The radial row is left as the squared distance, and the quadratic one as the dot product.
    """
    count = centres.shape[1]
    for part in range(PARTS):
        for i in range(count):
            parts[part, i] = 0.0
    radial, additive, kinked = parts[RADIAL], parts[ADDITIVE], parts[KINKED]
    quadratic, squares = parts[QUADRATIC], parts[SQUARES]
    for k in range(x.size):
        values, own = centres[k], x[k]
        for i in range(count):
            gap = abs(values[i] - own)
            radial[i] += gap * gap
            additive[i] += gap * gap * gap
            kinked[i] -= gap
        for i in range(count):
            product = values[i] * own
            quadratic[i] += product
            squares[i] += product * product


@kernel
def covariance_parts(centres: FloatMatrix, points: FloatMatrix) -> FloatMatrix:
    """A row for each part: its covariances of each of some points with each centre, flattened."""
    count = centres.shape[1]
    table, parts = np.empty((PARTS, len(points) * count)), np.empty((PARTS, count))
    for row in range(len(points)):
        _fill_parts(centres, points[row], parts)
        for i in range(count):
            parts[RADIAL, i] *= math.sqrt(parts[RADIAL, i])
            parts[QUADRATIC, i] *= parts[QUADRATIC, i]
        for part in range(PARTS):
            target = table[part, row * count :]
            for i in range(count):
                target[i] = parts[part, i]
    return table


@kernel
def posterior_means(
    centres: FloatMatrix, weights: Floats, coefficients: Floats, points: FloatMatrix
) -> Floats:
    """The process's mean at each point, from a coefficient for each centre and then the trend's."""
    size, count = centres.shape
    means, parts = np.empty(len(points)), np.empty((PARTS, count))
    for row in range(len(points)):
        _fill_parts(centres, points[row], parts)
        total = coefficients[count]
        for k in range(size):
            total += coefficients[count + 1 + k] * points[row, k]
        terms = parts[RADIAL]
        for i in range(count):
            terms[i] *= math.sqrt(terms[i])
        for i in range(count):
            parts[QUADRATIC, i] *= parts[QUADRATIC, i]
            terms[i] *= weights[RADIAL]
        for part in range(1, PARTS):
            weight = weights[part]
            for i in range(count):
                terms[i] += weight * parts[part, i]
        for i in range(count):
            total += coefficients[i] * terms[i]
        means[row] = total
    return means


@kernel
def scale_gradient(centres: FloatMatrix, weights: Floats, pulls: FloatMatrix) -> FloatMatrix:
    """The derivative of ½ Σ pulls[a, b] covariance(a, b) by the logarithm of each variable's scale.

    Each variable has a row of terms, which are left for the caller to add up.
    """
    size, count = centres.shape
    terms, parts, x = np.empty((size, count)), np.empty((PARTS, count)), np.empty(size)
    for k in range(size):
        for b in range(count):
            terms[k, b] = 0.0
    distances, products = parts[RADIAL], parts[QUADRATIC]
    radial, additive, kinked = weights[RADIAL], weights[ADDITIVE], weights[KINKED]
    quadratic, squares = weights[QUADRATIC], weights[SQUARES]
    for a in range(count):
        for k in range(size):
            x[k] = centres[k, a]
        _fill_parts(centres, x, parts)
        for b in range(count):
            distances[b] = math.sqrt(distances[b])
        for k in range(size):
            own = x[k]
            for b in range(count):
                gap, product = abs(centres[k, b] - own), centres[k, b] * own
                by_gap = 3 * gap * (radial * distances[b] + additive * gap) - kinked
                by_product = 4 * (quadratic * products[b] + squares * product)
                terms[k, b] += pulls[a, b] * (gap * by_gap + product * by_product) / 2
    return terms


@kernel
def invert(matrix: FloatMatrix) -> None:
    """Invert a matrix in place, by Gauss-Jordan elimination with partial pivoting. O(n³).

    LAPACK's last bits depend on its number of threads, so a run would not resume on other cores.
    """
    size = len(matrix)
    pivots, scaled = np.empty(size, np.int64), np.empty(size)
    for k in range(size):
        pivot = k
        for row in range(k + 1, size):
            if abs(matrix[row, k]) > abs(matrix[pivot, k]):
                pivot = row
        pivots[k] = pivot
        reciprocal = 1 / matrix[pivot, k]
        # Column k of the matrix is finished, so the inverse's column takes its place.
        matrix[pivot, k] = 1.0
        for i in range(size):
            scaled[i] = matrix[pivot, i] * reciprocal
            matrix[pivot, i] = matrix[k, i]
        for row in range(size):
            target = matrix[row]
            factor = target[k]
            target[k] = 0.0
            for i in range(size):
                target[i] -= factor * scaled[i]
        for i in range(size):
            matrix[k, i] = scaled[i]
    for k in range(size - 1, -1, -1):
        for row in range(size):
            matrix[row, k], matrix[row, pivots[k]] = matrix[row, pivots[k]], matrix[row, k]
