# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the grader sees of an excerpt beyond the body's planes. details.c computes the same."""

from typing import NamedTuple

import torch
from torch.nn import functional

from . import amplitudes, features
from .features import BAND_MATRIX, BINS, POWER_FLOOR, SILENCE, power_of

KEPT_PLANES = [0, 1, 2, 6]  # those that say nothing of direction
FIRST_QUEFRENCY, QUEFRENCIES = 6, 144  # in samples at 16 kHz
ECHO_START = 64  # in bins: below 2 kHz a voice's harmonics hide the ripple of an echo
ECHO_FLOOR = 0.01
TREBLE_START, TREBLE_BANDS, TREBLE_WIDTH = 272, 10, 32  # in bins: 8.5 to 18.5 kHz
SUMMARY = BINS + QUEFRENCIES + TREBLE_BANDS
SUMMARY_FLOOR = 1e-7
RATIO_FLOOR = 1e-4
GAUGES = 5
TRAITS = 2  # the last gauges, which count in the distances as they are
TOP_OCTAVE = 128  # in bins: from 4 kHz
# A band of the treble counts as lost from the first of these drops below that octave to the second.
LOST_DB = (15, 30)
QUIET_OCTAVE = 3e-5  # relative to the mean power; it keeps a noise floor from passing for treble
# The canceled share at which diffuseness is a half. The ear, too, is keenest near full coherence.
HALF_DIFFUSE = 0.02


class Details(NamedTuple):
    """None depends on the level."""

    planes: torch.Tensor  # example, frame, band, plane
    moments: torch.Tensor  # example, step, MOMENTS
    # The mean log spectrum, which shows gaps; its cepstrum, which shows echoes; the treble.
    summary: torch.Tensor  # example, SUMMARY
    gauges: torch.Tensor  # example, GAUGES: overload, coarseness, echo, dullness, diffuseness


def _canceled(spectrum: torch.Tensor, power: torch.Tensor) -> torch.Tensor:
    """Equalization and cancellation: what a still source does not explain of each bin."""
    left, right = spectrum.unbind(dim=1)
    own = power.mean(dim=2, keepdim=True)
    cross = (left * right.conj()).mean(dim=1, keepdim=True)
    gain = cross / (own.sum(dim=1) + POWER_FLOOR)
    share = own[:, 1] / (own.sum(dim=1) + POWER_FLOOR)
    return power_of(left * share - right * gain) / (share.square() + power_of(gain) + SILENCE)


def _planes(
    spectrum: torch.Tensor, power: torch.Tensor, canceled: torch.Tensor, planes: torch.Tensor
) -> torch.Tensor:
    bands, both = BAND_MATRIX.to(power), power.sum(dim=1)
    total, level = both @ bands + 2 * POWER_FLOOR, torch.log(both + 2 * POWER_FLOOR)
    flux = functional.pad(level.diff(dim=1).abs(), (0, 0, 1, 0)) @ bands - 1
    parts = (power_of(spectrum[:, 0] - spectrum[:, 1]), canceled)
    shares = [0.4 * torch.log(part @ bands / total + RATIO_FLOOR) + 1.5 for part in parts]
    return torch.cat([planes[..., KEPT_PLANES], torch.stack([flux, *shares], dim=-1)], dim=-1)


def _mean_log_spectra(power: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """One in which loud frames count more, and the plain one."""
    weight = (power.mean(dim=2, keepdim=True) + SILENCE) ** 0.25
    level = torch.log(power + SUMMARY_FLOOR)
    return (weight * level).sum(dim=1) / weight.sum(dim=1), level.mean(dim=1)


def _cepstrum(level: torch.Tensor) -> torch.Tensor:
    """Its positive part, from the spectrum's slopes."""
    turn = (torch.arange(QUEFRENCIES).to(level) + FIRST_QUEFRENCY) * (2 * torch.pi / 512)
    basis = -torch.sin((torch.arange(ECHO_START, BINS - 1).to(level)[:, None] + 1.5) * turn)
    return (level[:, ECHO_START:].diff(dim=1).tanh() @ basis / BINS).relu()


def _treble(power: torch.Tensor) -> torch.Tensor:
    """The power of each band, from that of the bins. What the rate cannot hold counts as none."""
    bins = functional.pad(power, (0, TREBLE_BANDS * TREBLE_WIDTH - power.shape[1]))
    return bins.view(-1, TREBLE_BANDS, TREBLE_WIDTH).mean(dim=2)


def _dullness(power: torch.Tensor, treble: torch.Tensor) -> torch.Tensor:
    """The share of the treble that is lost; its lower part counts most."""
    octave = power[..., TOP_OCTAVE:].mean(dim=(1, 2, 3))[:, None] + QUIET_OCTAVE
    drop = 10 * torch.log10(octave / (treble + SILENCE))
    weight = (torch.arange(TREBLE_BANDS).to(power) + 9) ** -3  # by the band's middle in kHz
    return ((drop - LOST_DB[0]) / (LOST_DB[1] - LOST_DB[0])).clamp(0, 1) @ weight / weight.sum()


def analyze(audio: torch.Tensor, rate: int) -> tuple[torch.Tensor, Details]:
    """The body's planes and the grader's details of audio shaped (example, ear, sample)."""
    frames = features.frames(audio, rate)
    whole = features.transform(frames)
    spectrum, above = whole[..., 1 : BINS + 1], whole[..., TREBLE_START:]
    planes = features.planes_of(spectrum)
    scale = 1 / (power_of(spectrum).mean(dim=(1, 2, 3), keepdim=True) + SILENCE)
    spectrum = spectrum * scale.sqrt()
    power = power_of(spectrum)
    level, plain_level = _mean_log_spectra(power.mean(dim=1))
    cepstrum = _cepstrum(plain_level)
    echo = cepstrum.amax(dim=1, keepdim=True) + ECHO_FLOOR
    treble = _treble(power_of(above).mean(dim=(1, 2)) * scale[:, 0, 0])
    summary = [
        0.2 * level + 1,
        4 * (cepstrum / echo) ** 3,
        0.3 * torch.log(treble + SUMMARY_FLOOR) + 3,
    ]

    steps = frames[:, :, :-1:2]
    canceled = _canceled(spectrum, power)
    share = canceled.mean(dim=(1, 2)) / 2  # each ear's mean power is 1
    gauges = amplitudes.gauges(steps)
    gauges += [1.5 * echo[:, 0].log() + 5, _dullness(power, treble), share / (share + HALF_DIFFUSE)]
    return planes, Details(
        _planes(spectrum, power, canceled, planes),
        amplitudes.moments(steps),
        torch.cat(summary, dim=1),
        torch.stack(gauges, dim=1),
    )
