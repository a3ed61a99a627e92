"""What was found of the noise, in plain words."""

import numpy as np

from ...noise.learner import Learner

# The largest size of the noise must be so many times the smallest to be worth a word.
UNEVEN = 1.5

TOO_FEW = "There are too few values to tell noise from signal, so little was removed: give sigma."
UNCERTAIN = (
    "The values do not tell noise from a rough field, so little was removed. To settle it, give "
    "sigma, or Auto(correlated=True) if the noise is shared between neighbours."
)
NO_SHOULDER = (
    "The residual is correlated between neighbours, and may be noise or a rough field, so only "
    "independent noise was removed. If it is noise, say so with Auto(correlated=True)."
)
SPIKES = (
    "Lone spikes were kept, because the field has sharp features like them. If they are bad "
    "values, set them to NaN, or say so with Auto(outliers=True)."
)


def describe(learner: Learner, is_tally: bool) -> str:
    """The kind of noise, as a phrase."""
    noise = learner.model
    low, high = np.quantile(noise.shape, [0.02, 0.98])
    kind = "correlated noise" if noise.spectrum.reach else "white noise"
    if high < UNEVEN * low:
        return f"{kind} of one size"
    return f"{kind} that grows with the field" if is_tally else f"{kind} whose size varies"


def doubts(learner: Learner, is_given: bool) -> tuple[str, ...]:
    """A sentence for each reason why less was removed than might be."""
    if learner.is_held:
        return (TOO_FEW,)
    if not learner.model.certain:
        return (NO_SHOULDER if is_given else UNCERTAIN,)
    return () if learner.is_sure else (SPIKES,)
