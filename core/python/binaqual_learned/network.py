# SPDX-License-Identifier: LGPL-2.1-or-later
"""The shared body, the two heads and the grader. network.c runs the same layers."""

from typing import NamedTuple

import torch
from torch import nn
from torch.nn import functional

from . import features
from .details import TRAITS, analyze
from .features import BANDS, PLANES, cell_energy
from .grader import Grader
from .layers import DAMAGE_KINDS, HEAD_WIDTH, MERGED, WIDTH, attend, convolutions, run_convolutions

AZIMUTH_BINS = 50
ELEVATION_BINS = 25
DILATIONS = (1, 2, 4, 8)
RATIO_SCALE = 0.5
SHARE_FLOOR = 1e-4

# What each layer counts for in a deep-feature distance.
HIDDEN_WEIGHT = 0.05
SEVERITY_WEIGHT = 4.0
BODY_WEIGHT = 0.5
HEIGHT_WEIGHT = 0.5


class Embeddings(NamedTuple):
    """One vector per example and attribute; the metric is the Euclidean distance between two."""

    quality: torch.Tensor
    spatial: torch.Tensor
    overall: torch.Tensor


class Output(NamedTuple):
    """The embeddings, and the estimates that training supervises."""

    embeddings: Embeddings
    body: torch.Tensor
    severity: torch.Tensor  # by kind of damage
    given_kind: torch.Tensor  # the severity of each kind, supposing that it is the one present
    mask: torch.Tensor  # logits of the source's share of each (step, band), the rest being noise
    log_ratio: torch.Tensor  # of the energies of source and noise, by that mask
    azimuth: torch.Tensor  # logits
    elevation: torch.Tensor  # logits

    def hints(self) -> torch.Tensor:
        """The estimates that the grader starts from."""
        ratio = RATIO_SCALE * self.log_ratio[:, None]
        return torch.cat([self.severity, self.given_kind, ratio], dim=1)

    def lateral_angle(self) -> torch.Tensor:
        """The expected angle to the left of the median plane, in radians."""
        angles = torch.deg2rad(bin_centers(AZIMUTH_BINS, 360)).sin().asin()
        return self.azimuth.softmax(dim=1) @ angles.to(self.azimuth)


def bin_centers(bins: int, span: float) -> torch.Tensor:
    """The middles of equal bins over a span of degrees around 0."""
    return (torch.arange(bins) + 0.5) * (span / bins) - span / 2


def direction_matrix() -> torch.Tensor:
    """Maps the probabilities of all bins to the expected (leftward, forward, upward) position."""
    azimuth = torch.deg2rad(bin_centers(AZIMUTH_BINS, 360))
    elevation = torch.deg2rad(bin_centers(ELEVATION_BINS, 180))
    # On a circle, the distance grows with the angle between two directions wherever they lie.
    level = torch.stack([azimuth.sin(), azimuth.cos()])
    matrix: torch.Tensor = torch.block_diag(level, HEIGHT_WEIGHT * elevation[None])
    return matrix


def log_ratio(energy: torch.Tensor, source: torch.Tensor, noise: torch.Tensor) -> torch.Tensor:
    """The logarithm of the ratio of two shares of the cells' energy, each floored at -40 dB."""
    sums = [(energy * (share + SHARE_FLOOR)).sum(dim=(1, 2)) for share in (source, noise)]
    return torch.log(sums[0] / sums[1])


def _convolve_in_time(layer: nn.Conv2d, x: torch.Tensor) -> torch.Tensor:
    """As one matrix product, which trains twice as fast as PyTorch's dilated convolution."""
    step, frames = layer.dilation[0], x.shape[1]
    padded = functional.pad(x, (0, 0, step, step))
    taps = torch.cat([padded[:, k * step : k * step + frames] for k in range(3)], dim=2)
    return functional.linear(taps, layer.weight[..., 0].transpose(1, 2).flatten(1), layer.bias)


class TemporalBlock(nn.Module):
    """Two dilated convolutions over time, around which the input passes."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(WIDTH, WIDTH, (3, 1), padding="same", dilation=(dilation, 1))
        self.second = nn.Conv2d(WIDTH, WIDTH, (3, 1), padding="same", dilation=(dilation, 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """(example, frame, channel) to the same shape."""
        return x + _convolve_in_time(self.second, functional.relu(_convolve_in_time(self.first, x)))


class Head(nn.Module):
    """Values per frame, their plain and their attentive mean over time, and two dense layers."""

    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.frame = nn.Linear(WIDTH, HEAD_WIDTH)
        self.attention = nn.Linear(WIDTH, 1)
        self.hidden = nn.Linear(2 * HEAD_WIDTH + 1, HEAD_WIDTH)
        self.output = nn.Linear(HEAD_WIDTH, outputs)

    def forward(
        self, body: torch.Tensor, log_ratio: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """(example, frame, channel) to the hidden layer at unit length, and the outputs."""
        means = attend(self.frame, self.attention, body)
        pooled = torch.cat([means, RATIO_SCALE * log_ratio[:, None]], dim=1)
        hidden = functional.relu(self.hidden(pooled))
        return _unit(hidden), self.output(hidden)


def _unit(x: torch.Tensor) -> torch.Tensor:
    return x * torch.rsqrt(x.square().sum(dim=-1, keepdim=True) + 1e-6)


class Network(nn.Module):
    """From input planes to embeddings."""

    position: torch.Tensor
    scales: torch.Tensor

    def __init__(self) -> None:
        super().__init__()
        self.local, self.broad = convolutions()
        self.merge = nn.Linear(MERGED, WIDTH)
        # What a phase difference means depends on its frequency, which a convolution cannot know.
        self.direct = nn.Linear(2 * BANDS * PLANES, WIDTH)
        self.blocks = nn.ModuleList(TemporalBlock(dilation) for dilation in DILATIONS)
        self.mask = nn.Linear(WIDTH, BANDS)
        self.quality = Head(2 * DAMAGE_KINDS)
        self.spatial = Head(AZIMUTH_BINS + ELEVATION_BINS)
        # Buffers, so that the weights file carries them to the C library.
        self.register_buffer("position", direction_matrix())
        self.register_buffer("scales", torch.tensor([HIDDEN_WEIGHT, SEVERITY_WEIGHT, BODY_WEIGHT]))
        self.grader: Grader | None = None  # the second stage of training adds it

    def body(self, planes: torch.Tensor) -> torch.Tensor:
        """(example, frame, band, plane) to (example, frame / 2, channel)."""
        examples, frames = len(planes), planes.shape[1] // 2
        x: torch.Tensor = self.merge(run_convolutions(self.local, self.broad, planes))
        x = functional.relu(x + self.direct(planes[:, : 2 * frames].reshape(examples, frames, -1)))
        for block in self.blocks:
            x = block(x)
        return x

    def forward(self, planes: torch.Tensor) -> Output:
        """Embed each example, whatever its length, by the body and its two heads alone."""
        body = self.body(planes)
        mask = self.mask(body)
        ratio = log_ratio(cell_energy(planes), mask.sigmoid(), (-mask).sigmoid())
        quality_hidden, estimates = self.quality(body, ratio)
        severity, given_kind = estimates.chunk(2, dim=1)
        spatial_hidden, logits = self.spatial(body, ratio)
        azimuth, elevation = logits.split([AZIMUTH_BINS, ELEVATION_BINS], dim=1)
        chances = torch.cat([azimuth.softmax(dim=1), elevation.softmax(dim=1)], dim=1)
        hidden_scale, severity_scale, body_scale = self.scales
        damage, position = severity_scale * severity, chances @ self.position.T
        embeddings = Embeddings(
            quality=torch.cat([hidden_scale * quality_hidden, damage], dim=1),
            spatial=torch.cat([hidden_scale * spatial_hidden, position], dim=1),
            overall=torch.cat([body_scale * _unit(body.mean(dim=1)), damage, position], dim=1),
        )
        return Output(embeddings, body, severity, given_kind, mask, ratio, azimuth, elevation)

    def hear(self, audio: torch.Tensor, rate: int) -> Output:
        """Embed (example, ear, sample). A grader's verdict replaces that of the quality head."""
        if self.grader is None:
            return self.forward(features.planes(audio, rate))
        planes, seen = analyze(audio, rate)
        output: Output = self(planes)
        hidden, grades, *_ = self.grader(seen, output.body, output.hints())
        verdict = self.grader.scales * torch.cat([grades, seen.gauges[:, -TRAITS:]], dim=1)
        body, _, position = output.embeddings.overall.tensor_split([WIDTH, WIDTH + DAMAGE_KINDS], 1)
        # Diffuseness comes last. It is no damage, so it counts in the overall distance alone.
        embeddings = output.embeddings._replace(
            quality=torch.cat([self.scales[0] * _unit(hidden), verdict[:, :-1]], dim=1),
            overall=torch.cat([body, verdict, position], dim=1),
        )
        return output._replace(embeddings=embeddings)
