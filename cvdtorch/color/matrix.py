"""3×3 algebra on tuples. Colour constants are derived in Python's doubles, where no tensor dtype can round them."""

from collections.abc import Sequence

Vector = tuple[float, ...]
Matrix = tuple[Vector, ...]


def dot(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Sequence[float], b: Sequence[float]) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def transpose(matrix: Matrix) -> Matrix:
    return tuple(zip(*matrix, strict=True))


def diagonal(v: Sequence[float]) -> Matrix:
    return ((v[0], 0.0, 0.0), (0.0, v[1], 0.0), (0.0, 0.0, v[2]))


def times(matrix: Matrix, vector: Sequence[float]) -> Vector:
    return tuple(dot(row, vector) for row in matrix)


def product(first: Matrix, *rest: Matrix) -> Matrix:
    for matrix in rest:
        first = tuple(times(transpose(matrix), row) for row in first)
    return first


def inverse(matrix: Matrix) -> Matrix:
    a, b, c = matrix
    determinant = dot(a, cross(b, c))
    return transpose(tuple(tuple(x / determinant for x in row) for row in (cross(b, c), cross(c, a), cross(a, b))))


ONES = (1.0, 1.0, 1.0)
IDENTITY = diagonal(ONES)
