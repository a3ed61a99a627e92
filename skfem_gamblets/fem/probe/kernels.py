"""The compiled search for the cell that is nearest to each point.

A box is a row of seven numbers: its lower corner, its upper corner, and how far outside of it a
point may lie. A cell is the image of its reference domain under a polynomial map.
"""

import numpy as np

from ..._typing import Floats, Indices
from ...linalg.compiled import compiled

# Reference coordinates are of size 1, and the step after one this small would be rounding.
CONVERGED = 1e-9
# Newton's method takes under ten steps for a point in any cell that is not tangled.
MAX_STEPS = 25
# Further than this from the reference domain, the map of a curved cell may fold over.
OVERSHOOT = 0.5


@compiled
def search(
    points: Floats,
    tree: Floats,
    boxes: Floats,
    vertices: Floats,
    nodes: Indices,
    powers: Indices,
    coefficients: Floats,
    faces: Floats,
    walls: Floats,
    slack: float,
) -> tuple[Indices, Floats, Floats]:
    """For each point: its cell or -1, its reference coordinates, and its distance from the cell.

    The nearest point of a cell is a stationary point of the distance on one of `faces`, each an
    origin and its directions. The first face is the cell itself. X is in the reference domain
    where ``walls @ (X, 1) >= 0``. A point may be `slack` times its box's allowance away.
    """
    m, leaves = len(points), len(tree) // 2
    cells, places, distances = np.full(m, -1), np.zeros((m, 3)), np.full(m, np.inf)
    stack, terms = np.empty(64, np.int64), np.empty((len(powers), 3))
    X, work = np.empty(3), np.empty((8, 3))
    for p in range(m):
        stack[0], top = 1, 1
        while top and distances[p] > 0:
            top -= 1
            box = stack[top]
            if not _gap(tree, box, points, p) <= min(distances[p], slack * tree[box, 6]):
                continue
            if box < leaves:
                stack[top], stack[top + 1] = 2 * box + 1, 2 * box
                top += 2
                continue
            first = (box - leaves) * len(nodes)
            for cell in range(first // leaves, (first + len(nodes)) // leaves):
                allowed = slack * boxes[cell, 6]
                if distances[p] == 0 or _gap(boxes, cell, points, p) > min(distances[p], allowed):
                    continue
                for t in range(len(powers)):
                    for i in range(3):
                        terms[t, i] = 0
                        for k in range(nodes.shape[1]):
                            offset = vertices[nodes[cell, k], i] - points[p, i]
                            terms[t, i] += coefficients[t, k] * offset
                for face in range(len(faces)):
                    for i in range(3):
                        X[i] = faces[face, 0, i]
                    distance = _descend(terms, powers, faces, face, X, work, MAX_STEPS)
                    if distance <= allowed and distance < distances[p] and _within(walls, X):
                        if face:
                            _descend(terms, powers, faces, 0, X, work, 1)  # extrapolate
                        cells[p] = cell
                        distances[p] = distance if distance > CONVERGED * boxes[cell, 6] else 0
                        for i in range(3):
                            places[p, i] = X[i]
    return cells, places, distances


@compiled
def _gap(boxes: Floats, box: int, points: Floats, p: int) -> float:
    gap = 0.0
    for i in range(3):
        gap = max(gap, boxes[box, i] - points[p, i], points[p, i] - boxes[box, 3 + i])
    return gap


@compiled
def _within(walls: Floats, X: Floats) -> bool:
    for w in range(len(walls)):
        height = walls[w, 0] * X[0] + walls[w, 1] * X[1] + walls[w, 2] * X[2] + walls[w, 3]
        if not height >= -CONVERGED:
            return False
    return True


@compiled
def _descend(
    terms: Floats, powers: Indices, faces: Floats, face: int, X: Floats, work: Floats, steps: int
) -> float:
    """Move X along a face to where the polynomial `terms` is least, by Gauss-Newton steps.

    Returns that least length. Rows 0 to 2 of `work` hold the tangents and row 3 the residual;
    rows 4 to 7 hold the moves of X that make them.
    """
    distance = np.inf
    for _ in range(steps):
        _linearize(terms, powers, faces, face, X, work)
        for a in range(3):  # modified Gram-Schmidt, which holds on thin cells
            square = work[a, 0] ** 2 + work[a, 1] ** 2 + work[a, 2] ** 2
            for b in range(a + 1, 4 if square > 0 else 0):
                dot = work[a, 0] * work[b, 0] + work[a, 1] * work[b, 1] + work[a, 2] * work[b, 2]
                for i in range(3):
                    work[b, i] -= dot / square * work[a, i]
                    work[4 + b, i] -= dot / square * work[4 + a, i]
        distance = np.sqrt(work[3, 0] ** 2 + work[3, 1] ** 2 + work[3, 2] ** 2)
        length, moved = max(abs(work[7, 0]), abs(work[7, 1]), abs(work[7, 2])), 0.0
        for i in range(3):
            new = X[i] + work[7, i] * (OVERSHOOT / length if length > OVERSHOOT else 1.0)
            new = min(max(new, -OVERSHOOT), 1 + OVERSHOOT)
            moved, X[i] = max(moved, abs(new - X[i])), new
        if moved < CONVERGED:
            return distance
    return np.inf


@compiled
def _linearize(
    terms: Floats, powers: Indices, faces: Floats, face: int, X: Floats, work: Floats
) -> None:
    for a in range(4):
        for i in range(3):
            work[a, i], work[4 + a, i] = 0, faces[face, 1 + a, i] if a < 3 else 0
    for t in range(len(powers)):
        x, dx = _power(X[0] - 0.5, powers[t, 0])
        y, dy = _power(X[1] - 0.5, powers[t, 1])
        z, dz = _power(X[2] - 0.5, powers[t, 2])
        for a in range(3):
            slope = (dx * work[4 + a, 0] * y + x * dy * work[4 + a, 1]) * z
            slope += x * y * dz * work[4 + a, 2]
            for i in range(3):
                work[a, i] += slope * terms[t, i]
        for i in range(3):
            work[3, i] += x * y * z * terms[t, i]


@compiled
def _power(x: float, n: int) -> tuple[float, float]:
    """x to the n, and its derivative."""
    value, slope = 1.0, 0.0
    for _ in range(n):
        value, slope = value * x, slope * x + value
    return value, slope
