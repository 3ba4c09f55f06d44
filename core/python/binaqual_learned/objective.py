# SPDX-License-Identifier: LGPL-2.1-or-later
"""The losses of the first stage of training: the body and its two heads."""

import torch
from torch.nn import functional

from . import features
from .batches import Batch
from .layers import DAMAGE_KINDS
from .network import AZIMUTH_BINS, ELEVATION_BINS, SEVERITY_WEIGHT, Network, Output, log_ratio
from .training import with_total

SOFT_LABEL = (0.1, 0.2, 0.4, 0.2, 0.1)
FIRST_MARGIN, LAST_MARGIN = 0.5, 1.5
MARGIN_STEPS = 4000
NOISE = 0  # index into damage.KINDS
WEIGHTS = {
    "triplet": 0.5,
    "severity": 6.0,
    "emd": 0.3,
    "bins": 0.4,
    "lateral": 3.0,
    "given": 3.0,
    "mask": 4.0,
    "ratio": 0.5,
}


def pair_distances(vectors: torch.Tensor) -> torch.Tensor:
    """Euclidean distances between all rows, with a gradient that is finite at 0."""
    return ((vectors[:, None] - vectors[None]).square().sum(dim=-1) + 1e-8).sqrt()


def triplet(embedding: torch.Tensor, batch: Batch, margin: float) -> torch.Tensor:
    """The triplet loss over every triplet of one kind of damage whose levels bear the margin."""
    gap = SEVERITY_WEIGHT * (batch.severity[:, None] - batch.severity[None]).abs()
    pair = (batch.kind[:, None] == batch.kind[None]) & ~torch.eye(len(gap), dtype=torch.bool)
    valid = pair[:, :, None] & pair[:, None] & (gap[:, None] - gap[:, :, None] > margin)
    distance = pair_distances(embedding)
    excess = functional.relu(distance[:, :, None] - distance[:, None] + margin)
    return (excess * valid).sum() / valid.sum().clamp(min=1)


def soft_labels(degrees: torch.Tensor, bins: int, span: float) -> torch.Tensor:
    """The soft label around an angle, shared between the two nearest bins. A full circle wraps."""
    position = (degrees / span + 0.5) * bins - 0.5
    below = position.floor()
    labels = torch.zeros(len(degrees), bins)
    for center, share in ((below, 1 - position + below), (below + 1, position - below)):
        index = center.long()[:, None] + torch.arange(len(SOFT_LABEL)) - len(SOFT_LABEL) // 2
        index = index % bins if span == 360 else index.clamp(0, bins - 1)
        labels.scatter_add_(1, index, share[:, None] * torch.tensor(SOFT_LABEL))
    return labels


def squared_emd(chances: torch.Tensor, labels: torch.Tensor, circular: bool) -> torch.Tensor:
    """Squared earth mover's distance per example; on a circle, the least over all cuts."""
    flow = (chances - labels).cumsum(dim=1)
    if circular:
        flow = flow - flow.mean(dim=1, keepdim=True)
    return flow.square().sum(dim=1)


def _spatial(output: Output, batch: Batch) -> dict[str, torch.Tensor]:
    # A source far below the noise has no direction to speak of.
    audible = torch.where(batch.kind == NOISE, (2.5 - 2.3 * batch.severity).clamp(max=1), 1.0)
    # Near the poles azimuth means little.
    weight = audible * torch.deg2rad(batch.elevation).cos()
    around = soft_labels(batch.azimuth, AZIMUTH_BINS, 360)
    up = soft_labels(batch.elevation, ELEVATION_BINS, 180)
    emd = weight * squared_emd(output.azimuth.softmax(dim=1), around, circular=True)
    emd = emd + audible * squared_emd(output.elevation.softmax(dim=1), up, circular=False)
    bins = weight * functional.cross_entropy(output.azimuth, around, reduction="none")
    bins = bins + 0.3 * audible * functional.cross_entropy(output.elevation, up, reduction="none")
    lateral = torch.deg2rad(batch.azimuth).sin().asin()
    miss = functional.smooth_l1_loss(output.lateral_angle(), lateral, reduction="none", beta=0.03)
    return {"emd": emd.mean(), "bins": bins.mean(), "lateral": (weight * miss).mean()}


def _separation(output: Output, batch: Batch) -> dict[str, torch.Tensor]:
    """A label for every cell teaches the body far more than one for every scene does."""
    count = len(batch.noise)
    energy = batch.source + batch.noise + features.SILENCE
    share = batch.source / energy
    loudness = energy**0.25
    weight = loudness / loudness.mean(dim=(1, 2), keepdim=True)
    wanted = log_ratio(energy, share, 1 - share)
    return {
        "mask": functional.binary_cross_entropy_with_logits(output.mask[:count], share, weight),
        "ratio": functional.smooth_l1_loss(output.log_ratio[:count], wanted, beta=0.3),
    }


def losses(network: Network, batch: Batch, step: int) -> dict[str, torch.Tensor]:
    """Each term by name, and their weighted sum as "total"."""
    output = network(batch.planes)
    margin = FIRST_MARGIN + (LAST_MARGIN - FIRST_MARGIN) * min(step / MARGIN_STEPS, 1)
    wanted = functional.one_hot(batch.kind, DAMAGE_KINDS) * batch.severity[:, None]
    miss = functional.smooth_l1_loss(output.severity, wanted, reduction="none", beta=0.05)
    given = output.given_kind.gather(1, batch.kind[:, None])[:, 0]
    terms = {
        "triplet": triplet(output.embeddings.quality, batch, margin),
        "severity": miss.sum(dim=1).mean(),
        "given": (given - batch.severity).abs().mean(),
        **_separation(output, batch),
        **_spatial(output, batch),
    }
    return with_total(terms, WEIGHTS)
