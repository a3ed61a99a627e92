"""Least-squares polynomials on patches of a mesh: the compiled loops of `patches`."""

from typing import TypeAlias

import numpy as np

from .._typing import Floats, Indices
from ..linalg.compiled import compiled

#: The row starts and the columns of a sparse pattern.
Pattern: TypeAlias = tuple[Indices, Indices]

# A sample's weight is 1 / (1 + DECAY r²)^4, where r is 1 at the patch's RMS distance.
DECAY = 4.0
# A degree is tried if the patch has this many samples for each term: with fewer, a small residual
# may be chance.
SAMPLES_TO_JUDGE = 2
# Each degree's weight is its estimated variance to minus this power, so the best one dominates.
SELECTIVITY = 4
# A monomial is left out when those before it explain all but this share of its square on a patch.
DEPENDENT = 1e-6
# The normal equations give a residual's square to about this share of that of the values, over
# the least such share of a monomial that is in.
ROUNDING = 1e-14
# Keeps a Zienkiewicz-Zhu patch from blowing up where its points hardly determine a monomial.
RIDGE = 1e-9


@compiled
def adaptive_fits(
    nodes: Floats,
    links: Pattern,
    samples_at: Pattern,
    sites: Floats,
    masses: Floats,
    values: Floats,
    judged: int,
    monomials: Indices,
    least_degree: int,
    patch_size: int,
    slopes: bool,
    shifts: Floats,
) -> tuple[Floats, Floats]:
    """Each node's ``(3, columns)`` slopes or ``(1, columns)`` values, and their estimated variance.

    A patch is the samples at whole rings of linked nodes, until there are `patch_size`. The
    first `judged` columns of the values choose the degree. A node's slopes lose its share in
    `shifts` of their mean second derivative along its edges.
    """
    count, dimension = len(nodes), monomials[:, 1].max() + 1
    found = np.zeros((count, 3 if slopes else 1, values.shape[1]))
    variances = np.zeros(count)
    node_seen, site_seen = np.full(count, -1), np.full(len(sites), -1)
    queue, members = np.empty(count, np.int64), np.empty(len(sites), np.int64)
    for node in range(count):
        queue[0], node_seen[node] = node, node
        head, tail, size = 0, 1, 0
        while size < patch_size and head < tail:
            ring, head = queue[head:tail], tail
            for other in ring:
                size = _append_new(samples_at, other, site_seen, node, members, size)
            if size < patch_size:
                for other in ring:
                    tail = _append_new(links, other, node_seen, node, queue, tail)
        patch = members[:size]
        offsets = _offsets(sites, patch, nodes[node])
        axes = _rounding_axes(offsets, dimension)
        local = axes @ offsets
        roots = np.empty(size)
        for j in range(size):
            square = 0.0
            for i in range(dimension):
                square += local[i, j] ** 2
            roots[j] = np.sqrt(masses[patch[j]]) / (1 + DECAY * square) ** 2
        table = _table(local, roots, monomials, values, patch)
        wanted = np.zeros((len(monomials), found.shape[1]))
        if slopes:
            wanted[1 : 1 + dimension] = axes
            if shifts[node]:
                edges = local[:, 1 : links[0][node + 1] - links[0][node]]
                wanted -= shifts[node] * _bends(monomials, edges, axes)
        else:
            wanted[0] = 1
        found[node], variance = _blend_degrees(table, wanted, monomials[:, 2], least_degree, judged)
        variances[node] = variance * (roots**4).sum() / (roots**2).sum() ** 2
        if not slopes:
            found[node, 0] += values[patch[0]]
    return found, variances


@compiled
def patch_sums(
    nodes: Floats,
    centres: Indices,
    served: Pattern,
    samples_at: Pattern,
    sites: Floats,
    values: Floats,
    monomials: Indices,
) -> Floats:
    """For each node, the sum of the plain fits round those `centres` that serve it."""
    terms, dimension = len(monomials), monomials[:, 1].max() + 1
    sums = np.zeros((len(nodes), values.shape[1]))
    for k, centre in enumerate(centres):
        patch = samples_at[1][samples_at[0][centre] : samples_at[0][centre + 1]]
        offsets = _offsets(sites, patch, nodes[centre])
        axes = _rounding_axes(offsets, dimension)
        table = _table(axes @ offsets, np.ones(len(patch)), monomials, values, patch)
        gram = table[:terms] @ table.T
        for t in range(1, terms):
            gram[t, t] += RIDGE * len(patch)
        fit = np.linalg.solve(gram[:, :terms], gram[:, terms:])
        targets = served[1][served[0][k] : served[0][k + 1]]
        local = axes @ _offsets(nodes, targets, nodes[centre])
        design = _table(local, np.ones(len(targets)), monomials, values[:, :0], targets)
        for j, target in enumerate(targets):
            for c in range(values.shape[1]):
                sums[target, c] += values[patch[0], c]
                for t in range(terms):
                    sums[target, c] += design[t, j] * fit[t, c]
    return sums


@compiled
def _append_new(
    pattern: Pattern, row: int, seen: Indices, stamp: int, items: Indices, size: int
) -> int:
    starts, columns = pattern
    for j in range(starts[row], starts[row + 1]):
        item = columns[j]
        if seen[item] != stamp:
            seen[item], items[size] = stamp, item
            size += 1
    return size


@compiled
def _offsets(points: Floats, chosen: Indices, origin: Floats) -> Floats:
    offsets = np.empty((3, len(chosen)))
    for j in range(len(chosen)):
        for i in range(3):
            offsets[i, j] = points[chosen[j], i] - origin[i]
    return offsets


@compiled
def _rounding_axes(offsets: Floats, dimension: int) -> Floats:
    """``(dimension, 3)``: to coordinates in which a stretched or tilted patch is round."""
    size, moments, sums = offsets.shape[1], offsets @ offsets.T, offsets.sum(axis=1)
    # About the patch's mean, so that one of them is normal to a thin layer.
    directions = np.linalg.eigh(moments - np.outer(sums, sums) / size)[1]
    axes = np.zeros((dimension, 3))
    for i in range(dimension):
        square = 0.0
        for j in range(3):
            for k in range(3):
                square += directions[j, 2 - i] * moments[j, k] * directions[k, 2 - i]
        for j in range(3 if square > 0 else 0):
            axes[i, j] = directions[j, 2 - i] * np.sqrt(size / dimension / square)
    return axes


@compiled
def _bends(monomials: Indices, edges: Floats, axes: Floats) -> Floats:
    """``(terms, 3)``: the mean second derivative along the edges, of each monomial's slopes."""
    count, found = edges.shape[1], np.zeros((len(monomials), 3))
    for t in range(len(monomials)):
        if monomials[t, 2] == 3:
            parent = monomials[t, 0]
            a, b, c = monomials[t, 1], monomials[parent, 1], monomials[monomials[parent, 0], 1]
            for j in range(count):
                x, y, z = edges[a, j], edges[b, j], edges[c, j]
                for i in range(3):
                    bend = y * z * axes[a, i] + x * z * axes[b, i] + x * y * axes[c, i]
                    found[t, i] += 2 * bend / count
    return found


@compiled
def _table(
    local: Floats, roots: Floats, monomials: Indices, values: Floats, patch: Indices
) -> Floats:
    """A row for each monomial, and for each column of the values less its first, times `roots`."""
    terms = len(monomials)
    table = np.empty((terms + values.shape[1], len(patch)))
    for j in range(len(patch)):
        table[0, j] = roots[j]
        for c in range(values.shape[1]):
            table[terms + c, j] = roots[j] * (values[patch[j], c] - values[patch[0], c])
    for t in range(1, terms):
        row, parent, factor = table[t], table[monomials[t, 0]], local[monomials[t, 1]]
        for j in range(len(patch)):
            row[j] = parent[j] * factor[j]
    return table


@compiled
def _blend_degrees(
    table: Floats, wanted: Floats, degrees: Indices, least_degree: int, judged: int
) -> tuple[Floats, float]:
    """The functionals `wanted` of the fit, averaged over its degrees by their estimated variance.

    One Cholesky factorization, in order of degree, gives the fits of all the degrees. A fit's
    variance is its generalized cross-validation score, times the functional's own factor. The
    least is returned too, and is yet to be divided by the effective number of samples.
    """
    (terms, rows), size = wanted.shape, table.shape[1]
    width, gram = len(table) - terms, table @ table.T
    U = np.hstack((gram[:terms], wanted))
    whole = np.trace(gram[terms : terms + judged, terms : terms + judged])
    estimates, variances = np.zeros((degrees[-1] + 1, rows, width)), np.zeros(degrees[-1] + 1)
    estimate, residual, factor, rank = np.zeros((rows, width)), whole, 0.0, 0
    rounding = ROUNDING
    for t in range(terms):
        row = U[t]
        if row[t] > DEPENDENT * gram[t, t]:
            rounding = max(rounding, ROUNDING * gram[t, t] / row[t])
            row *= 1 / np.sqrt(row[t])
            for s in range(t + 1, terms):
                multiple, target, source = row[s], U[s, s:], row[s:]
                for j in range(len(target)):
                    target[j] -= multiple * source[j]
            rank += 1
            for c in range(judged):
                residual -= row[terms + c] ** 2
            for i in range(rows):
                factor += row[terms + width + i] ** 2
                for c in range(width):
                    estimate[i, c] += row[terms + width + i] * row[terms + c]
        degree = degrees[t]
        is_last_of_degree = t + 1 == terms or degrees[t + 1] > degree
        if is_last_of_degree and degree >= least_degree:
            if degree > least_degree and size < SAMPLES_TO_JUDGE * rank:
                break
            spare = max(size - rank, 1) / size
            variances[degree] = (max(residual, 0.0) + rounding * whole) * factor / spare**2
            estimates[degree] = estimate
    if not variances.any():  # the values are constant
        return estimates[least_degree], 0.0
    least, total = variances[variances > 0].min(), 0.0
    estimate[:] = 0
    for degree, variance in enumerate(variances):
        if variance > 0:
            weight = (least / variance) ** SELECTIVITY
            estimate += weight * estimates[degree]
            total += weight
    return estimate / total, least
