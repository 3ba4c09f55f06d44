# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the body, its heads and the grader have in common. layers.c has the same."""

import torch
from torch import nn
from torch.nn import functional

from .features import BANDS, PLANES

DAMAGE_KINDS = 8
LOCAL_WIDTH, BROAD_WIDTH = 16, 32
MERGED = BANDS // 4 * BROAD_WIDTH
WIDTH = 96
HEAD_WIDTH = 64


def convolutions() -> tuple[nn.Conv2d, nn.Conv2d]:
    """Two over time and frequency. Both halve the bands, and the first the frames."""
    return (
        nn.Conv2d(PLANES, LOCAL_WIDTH, 4, stride=2, padding=1),
        nn.Conv2d(LOCAL_WIDTH, BROAD_WIDTH, (3, 4), stride=(1, 2), padding=1),
    )


def run_convolutions(local: nn.Conv2d, broad: nn.Conv2d, planes: torch.Tensor) -> torch.Tensor:
    """(example, frame, band, plane) to (example, frame / 2, MERGED)."""
    planes = planes[:, : planes.shape[1] // 2 * 2].contiguous()
    x = functional.relu(local(planes.permute(0, 3, 1, 2)))
    return functional.relu(broad(x)).permute(0, 2, 3, 1).flatten(2)


def attend(frame: nn.Linear, attention: nn.Linear, x: torch.Tensor) -> torch.Tensor:
    """Values for each step of (example, step, channel): their plain and their attentive mean."""
    values = functional.relu(frame(x))
    attended = (values * attention(x).softmax(dim=1)).sum(dim=1)
    return torch.cat([values.mean(dim=1), attended], dim=1)
