# SPDX-License-Identifier: LGPL-2.1-or-later
"""The grader: a second, small network that judges damage. grader.c runs the same layers."""

from typing import NamedTuple

import torch
from torch import nn
from torch.nn import functional

from .amplitudes import MOMENTS
from .details import GAUGES, SUMMARY, Details
from .layers import DAMAGE_KINDS, HEAD_WIDTH, MERGED, WIDTH, attend, convolutions, run_convolutions

HINTS = 2 * DAMAGE_KINDS + 1  # what the quality head estimates, and the ratio of source to noise
WIDE = 96
CORRECTION_SCALE = 0.25
BODY_SCALE = 0.25  # to about the spread of the other inputs
GRADES = DAMAGE_KINDS + 1  # each kind's severity, and the loss of quality according to the teacher
# What each grade counts for in a distance, and then dullness and diffuseness. They are chosen, not
# learned. Those count least that clean audio sets off most: pitch, the codecs and the loss.
WEIGHTS = [3, 3.6, 3.6, 3.6, 1.5, 3.6, 1.8, 1.8, 1.8, 3, 4.8]


class Grades(NamedTuple):
    """The grades, and what they are made of."""

    hidden: torch.Tensor
    grades: torch.Tensor  # from about 0, for none, to 1
    presence: torch.Tensor  # logits, by kind of damage
    given_kind: torch.Tensor  # the severity of each kind, supposing that it is present


class Grader(nn.Module):
    """From an excerpt's details, and what the body and the quality head made of it, to grades."""

    scales: torch.Tensor

    def __init__(self) -> None:
        super().__init__()
        self.local, self.broad = convolutions()
        self.merge = nn.Linear(MERGED, HEAD_WIDTH)
        self.body = nn.Linear(WIDTH, HEAD_WIDTH)
        self.moments = nn.Linear(MOMENTS, HEAD_WIDTH)
        self.frame = nn.Linear(HEAD_WIDTH, HEAD_WIDTH)
        self.attention = nn.Linear(HEAD_WIDTH, 1)
        self.summary = nn.Linear(SUMMARY, HEAD_WIDTH)
        self.wide = nn.Linear(3 * HEAD_WIDTH + GAUGES + HINTS, WIDE)
        self.hidden = nn.Linear(WIDE, HEAD_WIDTH)
        self.output = nn.Linear(HEAD_WIDTH, GRADES + DAMAGE_KINDS)
        self.register_buffer("scales", torch.tensor(WEIGHTS))

    def forward(self, details: Details, body: torch.Tensor, hints: torch.Tensor) -> Grades:
        """Grade each example, whatever its length."""
        x = self.merge(run_convolutions(self.local, self.broad, details.planes))
        x = functional.relu(x + self.body(BODY_SCALE * body) + self.moments(details.moments))
        summary = functional.relu(self.summary(details.summary))
        means = attend(self.frame, self.attention, x)
        pooled = torch.cat([means, summary, details.gauges, hints], dim=1)
        hidden = functional.relu(self.hidden(functional.relu(self.wide(pooled))))
        presence, correction, others = self.output(hidden).tensor_split(
            [DAMAGE_KINDS, 2 * DAMAGE_KINDS], 1
        )
        # The quality head has seen far more scenes, so its estimates are where the grader starts.
        given_kind = hints[:, DAMAGE_KINDS : 2 * DAMAGE_KINDS] + CORRECTION_SCALE * correction
        grades = torch.cat([presence.sigmoid() * given_kind, CORRECTION_SCALE * others], dim=1)
        return Grades(hidden, grades, presence, given_kind)
