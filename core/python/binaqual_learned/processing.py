# SPDX-License-Identifier: LGPL-2.1-or-later
"""What processing does to audio, beyond the paper's kinds. Only the teacher can grade these."""

import numpy as np
import torch
from numpy.random import Generator
from scipy import ndimage, signal, special
from torch.nn import functional

from .material import RATE, Audio
from .scenes import gain, log_uniform, white

Spectra = np.ndarray  # ..., bin, frame


def _analyze(audio: Audio, size: int) -> Spectra:
    window = torch.hann_window(size)
    return torch.stft(torch.tensor(audio), size, window=window, return_complex=True).numpy()


def _synthesize(spectra: Spectra, length: int) -> Audio:
    size = 2 * (spectra.shape[-2] - 1)
    values = torch.from_numpy(spectra.astype(np.complex64))
    return torch.istft(values, size, window=torch.hann_window(size), length=length).numpy()


def _hills(rng: Generator, like: Spectra) -> Audio:
    """A smooth random field of about unit spread, of the shape of `like`."""
    knots = white(rng, len(like), int(log_uniform(rng, 8, 80)), int(log_uniform(rng, 15, 200)))
    field = torch.from_numpy(knots)[None]
    return np.asarray(
        1.5 * functional.interpolate(field, like.shape[1:], mode="bilinear")[0].numpy()
    )


def denoise(rng: Generator, ears: Audio, noise: Audio) -> Audio:
    """Suppress the noise in the sum, from spectral subtraction to a decision-directed filter."""
    size = int(rng.choice((256, 512, 512, 1024)))
    mixture = _analyze(ears + noise, size)
    floor = np.mean(np.abs(_analyze(noise, size)) ** 2, axis=(0, 2))[:, None]
    ratios = np.mean(np.abs(mixture) ** 2, axis=0) / (floor * gain(rng.uniform(-6, 8)) + 1e-9)
    memory, power = rng.choice((0, 0.7, 0.9, 0.96, 0.98, 0.98)), rng.uniform(0.5, 1.1)
    gains, last, least = [], np.zeros(len(ratios)), gain(-rng.uniform(6, 35))
    for ratio in ratios.T:
        prior = memory * last + (1 - memory) * np.maximum(ratio - 1, 0)
        gains.append(np.maximum((prior / (1 + prior)) ** power, least))
        last = gains[-1] ** 2 * ratio
    return _synthesize(mixture * np.transpose(gains), ears.shape[-1])


def separate(rng: Generator, ears: Audio, other: Audio) -> Audio:
    """Take the ears out of the sum again, with a mask that errs."""
    size = int(rng.choice((512, 1024, 2048)))
    wanted, unwanted = _analyze(ears, size), _analyze(other, size)
    powers = [np.sum(np.abs(part) ** 2, axis=0) + 1e-6 for part in (wanted, unwanted)]
    odds = np.log(powers[0] / powers[1]) + _hills(rng, wanted[:1])[0] * rng.uniform(0, 4)
    mask = special.expit(log_uniform(rng, 0.4, 4) * odds + rng.normal(0, 1))
    return _synthesize((wanted + unwanted) * mask, ears.shape[-1])


def resynthesize(rng: Generator, channels: Audio) -> Audio:
    """Rebuild each channel from a coarse description, as vocoders and parametric codecs do."""
    size, length = int(rng.choice((256, 512, 512, 1024))), channels.shape[-1]
    wobble, jitter, blur, scatter = rng.random(4) * (rng.random(4) < 0.65)
    time = np.arange(length)
    knots = white(rng, int(log_uniform(rng, 30, 400)))
    warp = np.interp(time, np.linspace(0, length, len(knots)), knots) * wobble**2 / len(knots)
    warped = np.stack([np.interp(time + 0.02 * length * warp, time, one) for one in channels])
    spectra = _analyze(warped.astype(np.float32), size)

    height = np.linspace(0, RATE / 2, spectra.shape[1], dtype=np.float32)[:, None]
    share = np.minimum(height / log_uniform(rng, 200, 5000), 1)  # the treble suffers first
    magnitude = np.abs(spectra)
    smooth = ndimage.gaussian_filter(magnitude, (0, *(blur * rng.uniform(0, 3, 2))))
    magnitude += share * (smooth - magnitude)
    magnitude *= np.exp(_hills(rng, spectra) * 0.8 * jitter**2)
    phase = np.angle(spectra) + white(rng, *spectra.shape) * share * 2.5 * scatter
    result = _synthesize(magnitude * (np.cos(phase) + 1j * np.sin(phase)), length)
    for _ in range(rng.integers(5)):  # Griffin and Lim's iteration
        spectra = _analyze(result, size)
        result = _synthesize(spectra * (magnitude / (np.abs(spectra) + 1e-9)), length)
    return result


def lose_packets(rng: Generator, ears: Audio) -> Audio:
    """Each lost packet is silence, or the one before it again."""
    size, fill, result = int(log_uniform(rng, 0.005, 0.08) * RATE), rng.integers(2), ears.copy()
    for start in np.sort(rng.integers(size, ears.shape[-1] - size, int(log_uniform(rng, 1, 15)))):
        result[:, start : start + size] = fill * result[:, start - size : start]
    return result


def click(rng: Generator, ears: Audio) -> Audio:
    """Add impulses to audio of unit power."""
    count, result = int(log_uniform(rng, 1, 40)), ears.copy()
    result[:, rng.integers(ears.shape[-1], size=count)] += white(rng, count) * rng.uniform(1, 12)
    return result


def thin(rng: Generator, ears: Audio) -> Audio:
    """A steep high-pass, alone or as the lower edge of a telephone's band."""
    edges = log_uniform(rng, 200, 900), rng.choice((rng.uniform(3000, 7000), 7900))
    sections = signal.butter(rng.integers(3, 9), edges, "bandpass", fs=RATE, output="sos")
    return np.asarray(signal.sosfilt(sections, ears), dtype=np.float32)
