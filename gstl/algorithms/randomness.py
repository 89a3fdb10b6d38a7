"""Seeds, and numbers that look random but depend on their input alone."""

import numbers

import numpy as np
from numpy.random import Generator, SeedSequence

from gstl.concepts import Indices

Seed = int | SeedSequence | Generator | None


def fixed_seed(seed: Seed) -> SeedSequence:
    if isinstance(seed, SeedSequence):
        return seed
    if isinstance(seed, Generator):
        return SeedSequence(seed.integers(2**63, size=2).tolist())
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0):
        raise TypeError(f"seed must be an integer from 0 up, a SeedSequence, a Generator or None, got {seed!r}")
    return SeedSequence(None if seed is None else int(seed))


def tags_of(integers: Indices) -> Indices:
    """Scramble each integer to 64 bits, as SplitMix does, so that the sum over a set of them identifies the set."""
    bits = (integers + 1).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits ^ (bits >> np.uint64(31))).view(np.int64)
