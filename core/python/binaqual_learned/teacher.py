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


def _compare(ref: Audio, test: Audio, rate: int, align: bool) -> binaqual.Result:
    pair = [unit(audio) * np.float32(gain(LEVEL_DB)) for audio in (ref, test)]
    if align:
        return binaqual.compare(
            pair[0], pair[1], rate, max_delay=MAX_DELAY_SECONDS, metrics="phase"
        )
    return binaqual.compare(pair[0], pair[1], rate, align="none", metrics="perceptual")


def loss(ref: Audio, test: Audio, rate: int) -> float:
    """The share of `quality` that the test lost. The two are aligned."""
    quality = _compare(ref, test, rate, align=False).quality
    return np.nan if quality is None else 1 - quality / 100


def aligned(ref: Audio, test: Audio, rate: int) -> Audio:
    """A codec's output without its delay, and as long as its input."""
    late = round((_compare(ref, test, rate, align=True).delay or 0) * rate)
    padded = np.pad(test, ((0, 0), (max(-late, 0), ref.shape[-1])))
    return padded[:, max(late, 0) :][:, : ref.shape[-1]]
