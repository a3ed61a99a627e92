"""Heavy tails: additive outliers, told from point sources as by Chang, Tiao and Chen (1988).

Without a bad value, its neighbours' equations hold. Without the value at a source or a hot spot
they fail, because the field has a tail there.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.special import erfc

from .._typing import Floats, Indices, Mask, Sparse
from ..linalg.block_lu import Factors
from .clusters import (
    MANY,
    are_kin,
    are_patchy,
    are_regular,
    clusters,
    have_usual_heights,
    have_usual_sizes,
)
from .features import FEATURE, differences, local_scale
from .model import MARGIN, NoiseModel, Sample
from .robust import TINY, robust_variance
from .sites import Sites
from .spikes import credible_errors, windows

# The false discovery rate: the share of the suspects that may be ordinary values.
FALSE_DISCOVERIES = 0.02
# The same once there are many suspects, so that the tails are plainly heavy.
FALSE_AMONG_MANY = 0.2
# Suspects hide each other, so they are sought in up to so many passes.
PASSES = 8
# If more than this share of the suspects are lone, the others are no sign of sharp features.
PREVALENT = 0.7
# Gaussian noise does not reach this height, in deviations of the differences.
SIGNIFICANT = 7.0
# Nor does a field's own roughness reach this one.
GROSS = 10.0
# The most outliers of one sign that may touch.
CLUSTER = 25
# A cluster has one sign if the sum of its errors is this share of the sum of their sizes.
ONE_SIGNED = 0.85
# Among many outliers, a tail under this share of a spike's height is due to the others.
FAINT_TAIL = 0.05

KEPT = (
    "Some spikes were kept as features of the field. If they are bad values, set them to NaN, "
    "or say so with Auto(outliers=True)."
)


@dataclass(frozen=True)
class Outliers:
    """A few readings have gross errors. Unless that is `stated`, a given sigma rules them out.

    The size of the noise must have been learnt.
    """

    stated: bool | None = None

    def learn(self, sample: Sample, noise: NoiseModel) -> NoiseModel:
        if self.stated is False:
            return noise
        sites, (values, sizes) = sample.sites, noise.stabilized(sample.values)
        weights, D = noise.informative(sample.values), sites.differences
        spread = D.power(2) @ sizes**2 if np.ptp(sizes) else sizes**2
        D = sp.csr_array(sp.diags_array((spread + TINY) ** -0.5) @ D)
        # Among empty cells, any score is a spike.
        eligible = sites.blur(1.0 * (sample.values == 0)) < 0.3 if noise.counts else weights > 0
        if sites.dimension == 1 and not self.stated:  # an end is a whole wall, with its own layer
            eligible &= np.bincount(np.append(*sites.edges), minlength=len(sites)) > 1
        at, spikes = _suspects(sites, D, values, weights, eligible)
        expected = bool(self.stated)
        if len(at):
            lone, expected = _are_lone(
                sites, D, values, weights, at, spikes, noise.margin, expected
            )
            if min(lone.sum(), np.sum(~lone)) >= 2 * MANY and not expected:
                noise = noise.warn(KEPT)
            at, spikes = at[lone], spikes[lone]
        if not len(at):
            return noise
        gross = np.zeros(len(values))
        gross[at] = spikes
        if noise.counts:
            gross = np.minimum(
                -np.expm1(-gross) * (sample.values + noise.counts.score), sample.values
            )
        large = np.flatnonzero(abs(gross) > FEATURE * noise.size)
        if not self.stated and sample.sigma is not None:
            return noise.warn(KEPT) if len(large) else noise
        if not self.stated and len(large) and are_regular(sites, large):
            return noise.warn(KEPT)
        if not self.stated and expected and not credible_errors(sites, sample.values, gross).any():
            return noise.warn(KEPT)
        margin = MARGIN if len(at) >= MANY else noise.margin
        return replace(noise, gross=gross, margin=margin, has_heavy_tails=expected)


def _suspects(
    sites: Sites, D: Sparse, values: Floats, weights: Floats, eligible: Mask
) -> tuple[Indices, Floats]:
    """The readings whose removal lowers |D values| far more than noise would, and by how much
    they are off. This is orthogonal matching pursuit, with backward elimination."""
    d, ring = D @ values, sites.tree.neighbours[-1]
    norms = np.sqrt(D.power(2).sum(axis=0)) + TINY
    # A smooth field has larger differences at corners and peaks than its usual ones suggest.
    second, fourth = map(robust_variance, differences(sites, values, np.ones(len(d))))
    caution = np.clip(np.sqrt(second / (fourth + TINY)), 1, 3)
    at, spikes, left = np.zeros(0, dtype=int), np.zeros(0), d
    for _ in range(PASSES):
        gain = abs(D.T @ left) / norms
        scale = local_scale(sites, gain, _without(weights, at))[0] * caution
        gain *= eligible
        limit = _threshold(gain / scale, len(at))
        new = np.flatnonzero(gain > limit * scale)
        if not len(new):
            break
        near = ring[new] @ ring
        is_largest = gain[new] >= np.maximum.reduceat(gain[near.indices], near.indptr[:-1])
        at, least = np.union1d(at, new[is_largest]), limit * scale / norms
        if len(at) >= MANY:
            more = _far_from_median(ring, values, at, least)
            at = np.union1d(at, more[eligible[more]])
        at = at[abs(_least_squares(D[:, at], d)) > least[at]]
        spikes = _least_squares(D[:, at], d)
        left = d - D[:, at] @ spikes
    return at, spikes


def _far_from_median(ring: Sparse, values: Floats, at: Indices, least: Floats) -> Indices:
    """The neighbours of suspects that fail Westerweel and Scarano's normalised median test.

    Inside a cluster of bad values that agree with each other, the differences show nothing.
    """
    near = np.unique(ring[at].indices)
    around = windows(ring, near)
    rows = np.repeat(np.arange(len(near)), np.diff(around.indptr))
    middle, seen = (around.indptr[:-1] + around.indptr[1:]) // 2, values[around.indices]
    median = seen[np.lexsort((seen, rows))][middle]
    residuals = abs(seen - median[rows])
    spread = residuals[np.lexsort((residuals, rows))][middle]
    return near[abs(values[near] - median) > FEATURE * spread + least[near]]


def _without(weights: Floats, at: Indices) -> Floats:
    others = weights.copy()
    others[at] = 0
    return others


def _threshold(z: Floats, found: int) -> float:
    """Benjamini and Hochberg's threshold for normal scores, beside those `found` already."""
    top = np.sort(z[z > 2])[::-1]
    share = FALSE_DISCOVERIES if found < MANY else FALSE_AMONG_MANY
    passing = top[erfc(top / np.sqrt(2)) <= share * (found + np.arange(1, len(top) + 1)) / len(z)]
    return float(passing[-1]) * (1 - 1e-9) if len(passing) else np.inf


def _least_squares(C: Sparse, d: Floats) -> Floats:
    G = sp.csr_array(C.T @ C)
    return Factors(G + sp.diags_array(1e-9 * G.diagonal()))(C.T @ d) if C.shape[1] else d[:0]


def _are_lone(
    sites: Sites,
    D: Sparse,
    values: Floats,
    weights: Floats,
    at: Indices,
    spikes: Floats,
    margin: float,
    stated: bool,
) -> tuple[Mask, bool]:
    """The suspects in small clusters that leave neither a misfit nor a tail; and whether outliers
    are expected, by the user's word or because there are many gross ones of either sign."""
    left, others = D @ values - D[:, at] @ spikes, _without(weights, at)
    scale = local_scale(sites, left, others)[0]
    cluster = clusters(sites, at)
    members = np.bincount(cluster)
    misfit = np.bincount(cluster, sites.blur((left / scale) ** 2)[at]) / members
    # With a value replaced by its interpolant, a tail shows as a source at its site.
    norms, own = D.power(2).sum(axis=0) + TINY, D.diagonal()
    source = (left - own * (D.T @ left) / norms) / np.sqrt(np.maximum(1 - own**2 / norms, 1e-3))
    source /= local_scale(sites, source, others)[0]
    tail = np.bincount(cluster, np.sign(spikes) * source[at]) / np.sqrt(members)
    height = np.bincount(cluster, abs(spikes) * (np.sqrt(norms) / scale)[at]) / members
    # Where the field itself is rough, its own peaks reach a few times that roughness.
    is_rough = np.bincount(cluster, scale[at]) / members > MARGIN * margin
    is_gross = (misfit <= FEATURE + 1) & (tail < 2) & (height > GROSS)
    signs = np.sign(np.bincount(cluster, spikes))[is_gross]
    expected = stated or bool(min(np.sum(signs > 0), np.sum(signs < 0)) >= MANY / 2)
    is_feature = (misfit > FEATURE + 1) | (is_rough & (height < GROSS) & (not expected))
    lone = _has_no_tail(np.where(is_feature, np.inf, tail), height, expected)
    is_chance = have_usual_heights(sites, cluster, spikes * np.sqrt(norms[at]) * lone[cluster])
    agreement = np.bincount(cluster, spikes) / np.bincount(cluster, abs(spikes))
    if expected:  # bad values of both signs may run together, while a sheet or a peak has one
        is_mixed = (abs(agreement) < ONE_SIGNED) & ~is_feature
        lone |= (tail < FAINT_TAIL * height) & ~is_feature
        lone = (lone & (members <= CLUSTER)) | is_mixed
        if not are_patchy(members):
            lone &= have_usual_sizes(members, abs(agreement)) & (is_chance | stated)
        return lone[cluster], True
    is_peak = (abs(agreement) > ONE_SIGNED) & (members <= CLUSTER) & (height > SIGNIFICANT)
    tops = np.zeros(len(members))
    np.maximum.at(tops, cluster, abs(spikes))
    lone &= ~are_kin(np.sign(agreement) * tops * is_peak, lone & (members == 1))
    # Outliers that touch are credible only beside many that stand alone.
    alone = np.sum(lone & (members == 1) & (height > SIGNIFICANT))
    is_small = members <= min(1 + np.sqrt(alone), CLUSTER)
    lone &= is_small & is_chance if alone >= MANY else (members == 1) & (height > SIGNIFICANT)
    if np.mean(lone[cluster]) <= PREVALENT:
        # A sheet that is thinner than a cell breaks into beads, which lie beside other features.
        features = np.bincount(at, ~lone[cluster], len(values)).astype(float)
        lone &= np.bincount(cluster, sites.blur(sites.patch(features))[at]) == 0
    return lone[cluster], False


def _has_no_tail(tail: Floats, height: Floats, expected: bool) -> Mask:
    """A mixture, fitted by EM: an outlier's tail is standard normal, and a feature's is anything
    up to a third of its height. The prior odds of each come from the others."""
    normal = np.exp(-(np.maximum(tail, 0) ** 2) / 2) / np.sqrt(2 * np.pi)
    uniform = 1 / (2 * (3 + height / 3))
    odds = np.ones(len(tail))
    for _ in range(20):
        lone = odds * normal / (odds * normal + uniform)
        odds = (lone.sum() - lone + 0.5 + MANY * expected) / ((1 - lone).sum() - (1 - lone) + 0.5)
    return lone > 0.5
