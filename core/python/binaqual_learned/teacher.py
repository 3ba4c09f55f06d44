# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's perceptual family, which hears both the clean and the damaged audio."""

import warnings

import binaqual
import numpy as np

from .material import Audio
from .scenes import gain, unit

LEVEL_DB = -26
MAX_DELAY_SECONDS = 0.2

# The damage that it would warn of is meant.
warnings.filterwarnings("ignore", category=binaqual.BinaqualWarning)


def _leveled(audio: Audio) -> Audio:
    return unit(audio) * np.float32(gain(LEVEL_DB))


def loss(ref: Audio, test: Audio, rate: int) -> float:
    """The share of `quality` that the test lost. The two are aligned."""
    result = binaqual.compare(
        _leveled(ref), _leveled(test), rate, align="none", metrics="perceptual"
    )
    return np.nan if result.quality is None else 1 - result.quality / 100


def aligned(ref: Audio, test: Audio, rate: int) -> Audio:
    """A codec's output without its delay, and as long as its input."""
    result = binaqual.compare(
        _leveled(ref), _leveled(test), rate, max_delay=MAX_DELAY_SECONDS, metrics="phase"
    )
    late = round((result.delay or 0) * rate)
    padded = np.pad(test, ((0, 0), (max(-late, 0), ref.shape[-1])))
    return padded[:, max(late, 0) :][:, : ref.shape[-1]]
