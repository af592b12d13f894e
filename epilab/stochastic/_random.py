"""A stream of random numbers for each run, usable inside compiled kernels.

The generator is Blackman and Vigna's xoshiro256++. NumPy's generators would have to be made and
handed over run by run, with the GIL held, which takes longer than a small run does.
"""

import math

import numpy as np
from numba import uint64

from epilab._numba import njit


def streams(seed: int | None, runs: int) -> np.ndarray:
    """A row of generator state for each run. More runs only add rows."""
    return np.random.SeedSequence(seed).generate_state(4 * runs, np.uint64).reshape(runs, 4)


@njit(cache=True, nogil=True)
def uniform(stream: np.ndarray) -> float:
    """The stream's next number, strictly between 0 and 1."""
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]
    bits = (((a + d) << uint64(23)) | ((a + d) >> uint64(41))) + a
    c ^= a
    d ^= b
    stream[0] = a ^ d
    stream[1] = b ^ c
    stream[2] = c ^ (b << uint64(17))
    stream[3] = (d << uint64(45)) | (d >> uint64(19))
    return (np.int64(bits >> uint64(12)) + 0.5) * 2.0**-52


@njit(cache=True, nogil=True)
def exponential(stream: np.ndarray) -> float:
    """A positive waiting time with mean 1."""
    return -math.log(uniform(stream))


@njit(cache=True, nogil=True)
def spacing(chance: float) -> float:
    """The factor that makes `int(spacing * exponential)` the failures before a success."""
    return -1 / math.log1p(-chance) if 0 < chance < 1 else 0.0 if chance >= 1 else math.inf
