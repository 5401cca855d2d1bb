"""Small dense matrices, as lists of rows."""


def dot(left: list[float], right: list[float]) -> float:
    total = 0.0
    for a, b in zip(left, right):
        total += a * b
    return total


def times(matrix: list[list[float]], vector: list[float]) -> list[float]:
    return [dot(row, vector) for row in matrix]


def inverse(matrix: list[list[float]]) -> list[list[float]]:
    """Inverse of a symmetric positive-definite matrix, which needs no pivoting."""
    rows = [list(row) for row in matrix]
    for k in range(len(rows)):
        pivot = 1 / rows[k][k]
        rows[k][k] = 1.0
        pivot_row = rows[k] = [value * pivot for value in rows[k]]
        for i, row in enumerate(rows):
            if i != k:
                factor, row[k] = row[k], 0.0
                rows[i] = [a - factor * b for a, b in zip(row, pivot_row)]
    return rows
