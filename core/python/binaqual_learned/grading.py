# SPDX-License-Identifier: LGPL-2.1-or-later
"""The second stage of training: the grader's batches and losses."""

import math

import numpy as np
import torch
from torch.nn import functional

from . import damage
from .corpus import Graded
from .details import Details
from .examples import GROUP, SHARES
from .features import BAND_MATRIX, BINS
from .grader import Grader
from .layers import DAMAGE_KINDS
from .scenes import pick, white
from .training import with_total

BATCH = 64
STEPS_SEEN = 40  # of the 62 in each example
# With so few examples the grader would learn them by heart, were they the same each time.
BLIND_SHARE = 0.7  # of the examples, whose body is withheld
SUMMARY_NOISE = 0.3
COLOR_KNOTS, COLOR_DB = 7, 6.0
AUDIBLE_SEVERITY = 0.05
OTHER_KINDS_WEIGHT = 0.3  # other damage may well sound like one of the eight
WEIGHTS = {"presence": 0.5, "severity": 2.0, "given": 6.0, "loss": 5.0}
# For each kind of example, its index into damage.KINDS, or -1.
SEVERITY_INDEX = torch.tensor([damage.KINDS.index(k) if k in damage.KINDS else -1 for k in SHARES])
CLEAN = list(SHARES).index("none")


def _recolor(knots: torch.Tensor, planes: torch.Tensor, summary: torch.Tensor) -> None:
    """Change the levels as a smooth filter would, but for those near the floor."""
    curve = functional.interpolate(knots * (COLOR_DB * math.log(10) / 10), BINS, mode="linear")
    for levels, change in (
        (planes[..., 0], 0.25 * curve @ BAND_MATRIX),
        (summary[:, :BINS], 0.2 * curve[:, 0]),
    ):
        levels.add_(change * (levels + 2).clamp(0, 1))


def draw(corpus: list[Graded], seed: int, step: int) -> Graded:
    """A stretch of each of some examples. It depends on the seed and the step alone."""
    rng = np.random.default_rng([seed, step, *b"grading"])
    picks = [(pick(rng, corpus), int(rng.integers(GROUP))) for _ in range(BATCH)]
    rows = ([column[row] for column in group] for group, row in picks)
    whole = Graded(*(torch.stack(column) for column in zip(*rows, strict=True)))
    start = int(rng.integers(whole.body.shape[1] - STEPS_SEEN + 1))
    steps, frames = slice(start, start + STEPS_SEEN), slice(2 * start, 2 * (start + STEPS_SEEN))
    cut = whole._replace(
        planes=whole.planes[:, frames], moments=whole.moments[:, steps], body=whole.body[:, steps]
    )
    batch = Graded(*(column.float() for column in cut))
    batch.body.mul_(torch.from_numpy(rng.random((BATCH, 1, 1)) >= BLIND_SHARE))
    batch.summary.add_(torch.from_numpy(white(rng, *batch.summary.shape)), alpha=SUMMARY_NOISE)
    _recolor(torch.from_numpy(white(rng, BATCH, 1, COLOR_KNOTS)), batch.planes, batch.summary)
    return batch


def _miss(estimate: torch.Tensor, wanted: torch.Tensor, beta: float = 0.05) -> torch.Tensor:
    return functional.smooth_l1_loss(estimate, wanted, reduction="none", beta=beta)


def losses(grader: Grader, batch: Graded, _step: int) -> dict[str, torch.Tensor]:
    """Each term by name, and their weighted sum as "total"."""
    details = Details(batch.planes, batch.moments, batch.summary, batch.gauges)
    output = grader(details, batch.body, batch.hints)
    kind, severity, loss = batch.labels.T
    index = SEVERITY_INDEX[kind.long()]
    present = index[:, None] == torch.arange(DAMAGE_KINDS)
    certainty = torch.where((index >= 0) | (kind == CLEAN), 1, OTHER_KINDS_WEIGHT)
    severities, heard_loss = output.grades[:, :DAMAGE_KINDS], output.grades[:, DAMAGE_KINDS]
    # Damage too mild to hear is no sign of its kind.
    heard = present * (severity[:, None] / AUDIBLE_SEVERITY).clamp(max=1)
    surprise = functional.binary_cross_entropy_with_logits(output.presence, heard, reduction="none")
    misses = {
        "presence": certainty * surprise.sum(dim=1),
        "severity": certainty * _miss(severities, present * severity[:, None]).sum(dim=1),
        "given": (present * _miss(output.given_kind, severity[:, None] * present, 0.02)).sum(dim=1),
        "loss": loss.isfinite() * _miss(heard_loss, loss.nan_to_num(), 0.1),
    }
    return with_total({name: miss.mean() for name, miss in misses.items()}, WEIGHTS)
