"""The objective: the evidence for the variances of the sources, and how it is maximised."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.optimize import nnls

from ..._typing import Floats, Indices, Mask
from .prior import Groups

# Keeps sources that are nearly alike from making their matrix singular in rounding.
JITTER = 1e-13
# No more groups enter in one step.
CANDIDATES = 60
STEP_LENGTHS = (1.0, 0.7, 0.3, 0.1)
# The most steps of Fisher scoring for one set of readings.
MAX_STEPS = 10
# They stop at a gain in the cost of under this, as a change of 1 means nothing statistically,
LEAST_GAIN = 0.3
# plus this for each source in use,
GAIN_PER_SOURCE = 0.01
# plus this share of what the steps before have gained.
GAIN_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Likelihood:
    """-2 log p(readings | t) = misfit - 2 score . d + d' information d, for d = t - amplitudes."""

    amplitudes: Floats
    misfit: float
    score: Floats
    information: Floats


class Posterior:
    """The Gaussian law of the amplitudes t, given the readings and t ~ N(0, diag(variances)).

    Attributes
    ----------
    active
        The sources that have a variance.
    mean
        The posterior mean of t.
    cost
        -2 log(evidence), less a constant.
    """

    def __init__(self, likelihood: Likelihood, variances: Floats) -> None:
        G, start = likelihood.information, likelihood.amplitudes
        self.variances = variances
        self.active = active = np.flatnonzero(variances)
        self._root = root = np.sqrt(variances[active])
        self._G, self._rows = G, G[active]
        K = self._rows[:, active] * root * root[:, None]
        K[np.diag_indices_from(K)] = K.diagonal() * (1 + JITTER) + 1
        self._L = _cholesky(K)

        change = np.where(variances > 0, 0, -start)
        left = likelihood.score[active] - self._rows @ change - start[active] / root**2
        change[active] = self.covariance(left)
        self.mean = start + change
        self.score = likelihood.score - G @ change
        self.score[active] = self.mean[active] / root**2
        self.score *= G.diagonal() > 0  # else rounding would vouch for a source that nothing sees
        self.misfit = likelihood.misfit - (likelihood.score + self.score) @ change
        self.cost = self.misfit + np.sum((self.mean[active] / root) ** 2)
        self.cost += 2 * np.log(self._L.diagonal()).sum()

    def covariance(self, v: Floats) -> Floats:
        """The posterior covariance of the active amplitudes, times v."""
        if not len(v):
            return v
        return self._root * la.cho_solve((self._L, True), self._root * v, check_finite=False)

    def spread(self, fields: Floats) -> Floats:
        """F such that F'F is the posterior covariance of ``fields @ t``, for the active sources."""
        if not len(self.active):
            return fields.T
        return la.solve_triangular(
            self._L, (fields * self._root).T, lower=True, check_finite=False, overwrite_b=True
        )

    @cached_property
    def unexplained(self) -> Floats:
        """The covariance of `score` under the model: the information that the prior leaves."""
        V = self.spread(self._rows.T)
        S = self._G - V.T @ V
        floor = JITTER * self._G.diagonal()
        S[np.diag_indices_from(S)] = np.maximum(S.diagonal(), floor)
        return S

    @cached_property
    def freedom(self) -> Floats:
        """The degrees of freedom that each source takes from the data, from 0 to 1."""
        freedom = np.zeros(len(self.variances))
        if len(self.active):
            inverse = la.lapack.dtrtri(self._L, lower=True)[0]
            freedom[self.active] = np.maximum(1 - np.einsum("ij,ij->j", inverse, inverse), 0)
        return freedom


def maximize(likelihood: Likelihood, groups: Groups, sizes: Floats) -> tuple[Floats, Posterior]:
    """The groups' variances of least penalised cost, from the start `sizes`.

    The objective has many local minima, in which several groups share the work of one. So a
    first fit is compared with that of the unpenalised groups alone.
    """
    sizes = sizes * (groups.shares.T @ likelihood.information.diagonal() > 0)
    fits = [_descend(likelihood, groups, sizes)]
    if not sizes.any() and (free := groups.penalties == 0).any():
        fits.append(_descend_among(free, likelihood, groups, sizes))
    return min(fits, key=lambda fit: fit[1].cost + groups.penalties @ (fit[0] > 0))


def pruned(
    likelihood: Likelihood, groups: Groups, sizes: Floats, posterior: Posterior
) -> tuple[Floats, Posterior]:
    """Backward elimination: the fit without the groups that do not earn their penalty.

    Taking the variances D from some sources adds log det(1 - D S) + q'(1/D - S)^-1 q to the cost,
    for their `score` q and their `unexplained` information S.
    """
    used, active = np.flatnonzero(sizes * groups.penalties), posterior.active
    if not used.size:
        return sizes, posterior
    S, q = posterior.unexplained[np.ix_(active, active)], posterior.score[active]
    B, kept = sp.csc_array(groups.shares[:, used][active]), sizes.copy()
    for k in np.argsort(sizes[used] * (B.T @ S.diagonal()), kind="stable"):
        own = slice(B.indptr[k], B.indptr[k + 1])
        at, root = B.indices[own], np.sqrt(sizes[used[k]] * B.data[own])
        L, failed = la.lapack.dpotrf(np.eye(len(at)) - S[np.ix_(at, at)] * root * root[:, None], 1)
        if failed:
            continue
        z = la.solve_triangular(L, root * q[at], lower=True, check_finite=False)
        if z @ z + 2 * np.log(L.diagonal()).sum() < groups.penalties[used[k]]:
            V = la.solve_triangular(L, root[:, None] * S[at], lower=True, check_finite=False)
            S, q, kept[used[k]] = S + V.T @ V, q + z @ V, 0
    if (kept == sizes).all():
        return sizes, posterior
    return _descend_among(kept > 0, likelihood, groups, kept)


def _descend_among(
    chosen: Mask, likelihood: Likelihood, groups: Groups, sizes: Floats
) -> tuple[Floats, Posterior]:
    """The best variances for the `chosen` groups alone, whose penalties are taken as paid."""
    part = Groups(groups.shares[:, chosen], np.zeros(chosen.sum()), groups.keys[chosen])
    found = np.zeros_like(sizes)
    found[chosen], posterior = _descend(likelihood, part, sizes[chosen])
    return found, posterior


def _descend(likelihood: Likelihood, groups: Groups, sizes: Floats) -> tuple[Floats, Posterior]:
    """Steps of Fisher scoring, held to non-negative variances.

    A group's penalty is smoothed to a logarithm of its variance, which lets it enter just when it
    would gain that much.
    """
    posterior = Posterior(likelihood, groups.shares @ sizes)
    gained = 0.0
    for number in range(MAX_STEPS):
        if (step := _scoring_step(posterior, groups, sizes)) is None:
            break
        chosen, target, expected, threshold = step
        old = sizes[chosen]
        before = posterior.cost + threshold @ np.log1p(old * expected)
        for length in STEP_LENGTHS:
            trial = np.zeros_like(sizes)
            trial[chosen] = old + length * (target - old)
            candidate = Posterior(likelihood, groups.shares @ trial)
            gain = before - candidate.cost - threshold @ np.log1p(trial[chosen] * expected)
            if gain > 0:
                sizes, posterior = trial, candidate
                break
        if gain < LEAST_GAIN + GAIN_PER_SOURCE * len(posterior.active) + GAIN_SHARE * gained:
            break
        gained += float(gain) * (number > 1)
    return sizes, posterior


def _scoring_step(
    posterior: Posterior, groups: Groups, sizes: Floats
) -> tuple[Indices, Floats, Floats, Floats] | None:
    """The groups to move, and for each its next variance, expected squared score and threshold."""
    B, S = groups.shares, posterior.unexplained
    expected, found = B.T @ S.diagonal() + 1e-300, B.T @ posterior.score**2
    candidates = found > expected * (1 + np.sqrt(2 * groups.penalties / np.diff(B.indptr)))
    chosen = np.flatnonzero((sizes > 0) | candidates)
    if not chosen.size:
        return None
    old, expected, found, penalties = (
        a[chosen] for a in (sizes, expected, found, groups.penalties)
    )
    C = B[:, chosen]
    overlap = C.T @ (S * S)
    curvature = np.asarray(C.T.multiply(overlap).sum(axis=1)).ravel() + 1e-300
    members, ratio = np.maximum(expected**2 / curvature, 1), found / expected
    threshold = _entry_threshold(penalties / members)
    needed = 1 + threshold / (1 + old * expected)
    expected_gain = np.where(
        ratio < needed, -np.inf, members * (ratio - 1 - np.log(ratio + 1e-300)) - penalties
    )
    expected_gain[old > 0] = np.inf
    kept = np.argsort(-expected_gain, kind="stable")[: np.count_nonzero(old) + CANDIDATES]
    kept = kept[expected_gain[kept] > -np.inf]
    if not kept.size:
        return None
    scale = np.sqrt(curvature[kept])
    fisher = (C[:, kept].T @ overlap[kept].T) / scale / scale[:, None]
    fisher = np.minimum(fisher, 1)  # only rounding makes a correlation larger
    pull = (found - needed * expected)[kept] / scale
    R = _cholesky(fisher + 1e-6 * np.eye(len(kept))).T
    goal = R @ (old[kept] * scale) + la.solve_triangular(R, pull, trans="T")
    return (
        chosen[kept],
        nnls(R, goal, maxiter=30 * len(R))[0] / scale,
        expected[kept],
        threshold[kept],
    )


def _entry_threshold(penalty: Floats) -> Floats:
    """The x > 0 with x - log(1 + x) = penalty, to a few percent."""
    return penalty + np.log1p(penalty + np.sqrt(2 * penalty))


def _cholesky(K: Floats, jitter: float = JITTER) -> Floats:
    """The lower factor of a matrix that rounding may leave indefinite."""
    try:
        return la.cholesky(K, lower=True, check_finite=False)
    except la.LinAlgError:
        if jitter > 1:
            raise
        return _cholesky(K + np.diag(100 * jitter * abs(K.diagonal())), 100 * jitter)
