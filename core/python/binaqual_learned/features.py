# SPDX-License-Identifier: LGPL-2.1-or-later
"""The network's input: planes over time and frequency. planes.c computes the same."""

import torch

BIN_HZ = 31.25  # 512 points at 16 kHz; the window keeps its duration at every rate
HOPS_PER_SECOND = 62.5
MIN_RATE = 16000
# Runs of bands as (count, bins in each), from bin 1 up to 7.5 kHz.
BAND_RUNS = ((16, 2), (24, 4), (16, 7))
BANDS = sum(count for count, _ in BAND_RUNS)
BINS = sum(count * width for count, width in BAND_RUNS)
PLANES = 7
POWER_FLOOR = 1e-6  # relative to the mean power of the excerpt
SILENCE = 1e-12  # keeps digital silence finite
INCOHERENCE_FLOOR = 1e-3


BAND_WIDTHS = torch.tensor([width for count, width in BAND_RUNS for _ in range(count)])
BAND_MATRIX = torch.repeat_interleave(torch.diag(1 / BAND_WIDTHS), BAND_WIDTHS, dim=0)


def frames(audio: torch.Tensor, rate: int) -> torch.Tensor:
    """(..., sample) to (..., frame, sample), with half overlap."""
    size, hop = round(rate / BIN_HZ), rate / HOPS_PER_SECOND
    if rate < MIN_RATE:
        raise ValueError(f"the rate is {rate} Hz; at least {MIN_RATE} Hz is needed")
    if audio.shape[-1] < 4 * size:
        raise ValueError(f"the audio has {audio.shape[-1]} samples; at least {4 * size} are needed")
    if hop.is_integer():
        return audio.unfold(-1, size, int(hop))
    starts = torch.arange(int(audio.shape[-1] / hop)) * 2 * rate // int(2 * HOPS_PER_SECOND)
    return audio[..., starts[starts + size <= audio.shape[-1], None] + torch.arange(size)]


def transform(framed: torch.Tensor) -> torch.Tensor:
    """The whole spectrum of each frame, through a Hann window."""
    spectrum: torch.Tensor = torch.fft.rfft(framed * torch.hann_window(framed.shape[-1]).to(framed))
    return spectrum


def spectra(audio: torch.Tensor, rate: int) -> torch.Tensor:
    """(..., sample) to (..., frame, bin), up to 7.5 kHz."""
    return transform(frames(audio, rate))[..., 1 : BINS + 1]


def power_of(spectrum: torch.Tensor) -> torch.Tensor:
    """The squared magnitude."""
    return spectrum.real.square() + spectrum.imag.square()


def pair_frames(power: torch.Tensor) -> torch.Tensor:
    """Sum (example, frame, band) over pairs of frames, which are the network's steps."""
    return power[:, :-1:2] + power[:, 1::2]


def cell_energy(values: torch.Tensor) -> torch.Tensor:
    """The energy in each (example, step, band), recovered from the planes."""
    return pair_frames(torch.exp(4 * (values[..., 0] - 1)) * BAND_WIDTHS.to(values))


def planes(audio: torch.Tensor, rate: int) -> torch.Tensor:
    """(example, ear, sample) to (example, frame, band, plane); the level does not matter."""
    return planes_of(spectra(audio, rate))


def planes_of(spectrum: torch.Tensor) -> torch.Tensor:
    """The same, from the spectra."""
    real, imag = spectrum.real.contiguous(), spectrum.imag.contiguous()
    bands = BAND_MATRIX.to(real)
    power = real * real + imag * imag
    scale = 1 / (power.mean(dim=(1, 2, 3))[:, None, None] + SILENCE)
    left = power[:, 0] @ bands * scale + POWER_FLOOR
    right = power[:, 1] @ bands * scale + POWER_FLOOR
    norm = scale * torch.rsqrt(left * right)
    cosine = (real[:, 0] * real[:, 1] + imag[:, 0] * imag[:, 1]) @ bands * norm
    sine = (imag[:, 0] * real[:, 1] - real[:, 0] * imag[:, 1]) @ bands * norm
    level = torch.log(left + right)
    mean_log = torch.log((power[:, 0] + power[:, 1]) * scale + 2 * POWER_FLOOR) @ bands
    incoherence = (1 - cosine * cosine - sine * sine).clamp(min=0) + INCOHERENCE_FLOOR
    # The factors and offsets bring each plane to about zero mean and unit spread.
    return torch.stack(
        [
            0.25 * level + 1,
            0.4 * (level - torch.log((left + right).mean(dim=1, keepdim=True))) + 1,
            2 * (level - mean_log) - 0.5,
            0.5 * torch.log(left / right),
            1.5 * cosine,
            1.5 * sine,
            0.5 * torch.log(incoherence) + 1,
        ],
        dim=-1,
    )
