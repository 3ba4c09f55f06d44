# SPDX-License-Identifier: LGPL-2.1-or-later
"""The metric as a differentiable PyTorch module."""

from pathlib import Path
from typing import NamedTuple

import torch
from torch import nn

from . import weights
from .network import Embeddings


class Distances(NamedTuple):
    """`learned-quality`, `learned-spatial` and `learned-overall`, one value per example."""

    quality: torch.Tensor
    spatial: torch.Tensor
    overall: torch.Tensor


class LearnedLoss(nn.Module):
    """Distances between binaural excerpts at `rate` Hz, with gradients for the audio alone."""

    def __init__(self, rate: int, path: Path | str = weights.SHIPPED) -> None:
        super().__init__()
        self.rate = rate
        self.network = weights.load(Path(path)).requires_grad_(False)

    def embed(self, audio: torch.Tensor) -> Embeddings:
        """The embeddings of audio shaped (example, 2, sample), left ear first."""
        if audio.ndim != 3 or audio.shape[1] != 2:
            raise ValueError(f"the audio's shape is {tuple(audio.shape)}, not (example, 2, sample)")
        return self.network.hear(audio.to(self.network.position.dtype), self.rate).embeddings

    def forward(self, ref: torch.Tensor, test: torch.Tensor) -> Distances:
        """The two may differ in content and length; one `ref` may serve a batch of `test`."""
        pairs = zip(self.embed(ref), self.embed(test), strict=True)
        return Distances(*(torch.linalg.vector_norm(a - b, dim=1) for a, b in pairs))
