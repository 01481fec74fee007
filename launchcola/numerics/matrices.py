"""3 x 3 matrices as tuples of rows, for compiled code."""

import math

from launchcola.numerics.arrays import Floats
from launchcola.numerics.compiled import subkernel
from launchcola.numerics.vectors import Vector, along, dot, scaled, vector_at

Matrix = tuple[Vector, Vector, Vector]


@subkernel
def matrix_at(table: Floats, k: int) -> Matrix:
    """Return a matrix of an array (n, 3, 3)."""
    return vector_at(table[k], 0), vector_at(table[k], 1), vector_at(table[k], 2)


@subkernel
def applied(matrix: Matrix, vector: Vector) -> Vector:
    """Return the product of a matrix and a vector."""
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@subkernel
def mixed(rows: Matrix, amounts: Vector) -> Vector:
    """Return the sum of so much of each row."""
    return along(along(scaled(rows[0], amounts[0]), rows[1], amounts[1]), rows[2], amounts[2])


@subkernel
def bilinear_form(matrix: Matrix, a: Vector, b: Vector) -> float:
    """Return a · matrix b."""
    return dot(a, applied(matrix, b))


@subkernel
def trace(matrix: Matrix) -> float:
    return matrix[0][0] + matrix[1][1] + matrix[2][2]


@subkernel
def turned(covariance: Matrix, axes: Matrix) -> Matrix:
    """Return a covariance of amounts along three axes, in the frame that the axes are given in."""
    half = mixed(axes, covariance[0]), mixed(axes, covariance[1]), mixed(axes, covariance[2])
    x, y, z = axes
    return (
        mixed(half, (x[0], y[0], z[0])),
        mixed(half, (x[1], y[1], z[1])),
        mixed(half, (x[2], y[2], z[2])),
    )


@subkernel
def inverse(matrix: Matrix, added: float) -> Matrix:
    """Return the inverse of a symmetric matrix with more on its diagonal, by Cholesky's factors."""
    x, y, z = matrix
    xx = math.sqrt(x[0] + added)
    yx, zx = y[0] / xx, z[0] / xx
    yy = math.sqrt(y[1] + added - yx**2)
    zy = (z[1] - yx * zx) / yy
    zz = math.sqrt(z[2] + added - zx**2 - zy**2)
    first = (1 / xx, 0.0, 0.0)
    second = scaled(along((0.0, 1.0, 0.0), first, -yx), 1 / yy)
    third = scaled(along(along((0.0, 0.0, 1.0), first, -zx), second, -zy), 1 / zz)
    return turned(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (first, second, third))
