# SPDX-License-Identifier: LGPL-2.1-or-later
"""Scenes are made at 16 kHz. This gives them a treble, for codecs and for the grader to meet."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from .material import RATE, Audio
from .scenes import white

FULL_RATE = 48000
BLOCK_HZ = 500
PATCH = slice(7, 14)  # the blocks that are copied upward: 3.5 to 7 kHz
TOP_HZ = 20000
USUAL_CUTOFFS_HZ = (8000, 8000, 11025, 12000, 16000, 20000, 20000, 20000)


def any_slope(rng: Generator) -> Audio:
    """The gain of each block above 7 kHz."""
    steps = white(rng, TOP_HZ // BLOCK_HZ - PATCH.stop) - rng.uniform(0.1, 1.6)
    return np.asarray(10 ** (np.cumsum(steps) / 20), dtype=np.float32)


def any_cutoff(rng: Generator) -> float:
    """Where a recording's spectrum ends."""
    return float(
        rng.choice((*USUAL_CUTOFFS_HZ, rng.uniform(7500, 14000), rng.uniform(7500, TOP_HZ)))
    )


def replicate(ears: Audio, slope: Audio, cutoff_hz: float = TOP_HZ) -> Audio:
    """The ears at FULL_RATE, continued upward by spectral band replication."""
    blocks = fft.rfft(ears, norm="forward")[:, :-1].reshape(len(ears), RATE // 2 // BLOCK_HZ, -1)
    patch = blocks[:, PATCH]
    levels = np.sqrt(np.mean(patch.real**2 + patch.imag**2, axis=(0, 2)) + 1e-20)
    patch = patch * (levels[-1] / levels)[:, None]
    copies = patch[:, np.arange(len(slope)) % len(levels)] * slope[:, None]
    spectrum = np.concatenate([blocks[:, : PATCH.stop], copies], axis=1).reshape(len(ears), -1)
    kept = spectrum[:, : int(cutoff_hz * ears.shape[-1] / RATE)]
    return np.asarray(fft.irfft(kept, ears.shape[-1] * FULL_RATE // RATE, norm="forward"))
