# SPDX-License-Identifier: LGPL-2.1-or-later
"""The distribution of an excerpt's samples, which clipping and quantization change.

Each function takes (example, ear, step, sample). amplitudes.c computes the same.
"""

import torch

from .features import SILENCE

MOMENTS = 5
AMPLITUDE_FLOOR = 1e-3  # relative to the excerpt's RMS
MAX_FILL = 0.999
OVERLOAD_FLOOR = 1e-4
CELLS = 1024  # evenly spaced in the square root of the amplitude


def moments(frames: torch.Tensor) -> torch.Tensor:
    """The shape of each step's distribution of samples, which clipping flattens."""
    rms = (frames.square().mean(dim=(1, 2, 3), keepdim=True) + SILENCE).sqrt()
    size = frames.abs() / rms + AMPLITUDE_FLOOR
    square = size.square()
    first, peak = size.mean(dim=(1, 3)).log(), size.amax(dim=(1, 3)).log()
    second, fourth = square.mean(dim=(1, 3)).log() / 2, square.square().mean(dim=(1, 3)).log() / 4
    headroom = peak.amax(dim=1, keepdim=True) - peak
    shape = [8 * (second - first) - 2, 6 * (fourth - second) - 2, 2 * (peak - second) - 2]
    return torch.stack([*shape, 0.5 * second + 0.5, 2 * torch.exp(-4 * headroom)], dim=-1)


def _overload(sizes: torch.Tensor) -> torch.Tensor:
    """The power before clipping, relative to the peak, if each frame was Gaussian until then."""
    fill = sizes.square().mean(dim=-1).clamp(max=MAX_FILL)
    power = fill * ((1 - 0.47 * fill) / (1 - fill)).square()  # near the inverse of clipping
    return 0.5 * torch.log(power.mean(dim=(1, 2)) + OVERLOAD_FLOOR) + 1


def _coarseness(sizes: torch.Tensor) -> torch.Tensor:
    """The width of the gaps between the amplitudes that occur. It has no gradient."""
    cells = (sizes.detach().flatten(1).sqrt() * CELLS).round().long()
    taken = torch.zeros(len(sizes), CELLS + 1).to(cells).scatter_(1, cells, cells)
    taken[:, -1] = CELLS
    gaps = taken.cummax(dim=1).values.diff(dim=1).to(sizes) / CELLS
    return 0.8 * gaps.square().sum(dim=1).log() + 4


def gauges(frames: torch.Tensor) -> list[torch.Tensor]:
    """Overload and coarseness."""
    sizes = frames.abs() / (frames.abs().amax(dim=(1, 2, 3), keepdim=True) + SILENCE)
    return [_overload(sizes), _coarseness(sizes)]
