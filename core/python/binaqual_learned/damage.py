# SPDX-License-Identifier: LGPL-2.1-or-later
"""The kinds of damage. Each takes a severity from 0 (none to speak of) to 1 (the worst)."""

import io

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import fft

from .material import RATE, Audio
from .scenes import gain, render, unit

KINDS = ("noise", "clipping", "masking", "resampling", "pitch", "mu-law", "mp3", "opus")
CODECS = ("mp3", "opus")

BEST_SNR_DB, WORST_SNR_DB = 40.0, -20.0
MU = 255.0
PITCH_GRAIN = 640
MAX_SEMITONES = 6.0
CODEC_PEAK = 0.7


def noise_severity(snr_db: float) -> float:
    """The severity of noise at a signal-to-noise ratio."""
    return (BEST_SNR_DB - snr_db) / (BEST_SNR_DB - WORST_SNR_DB)


def noise_gain(severity: float) -> float:
    """The amplitude of noise relative to the signal."""
    return gain(severity * (BEST_SNR_DB - WORST_SNR_DB) - BEST_SNR_DB)


def add_noise(ears: Audio, noise: Audio, severity: float) -> Audio:
    """Mix two signals of unit power."""
    return ears + noise * noise_gain(severity)


def clip(ears: Audio, severity: float) -> Audio:
    """Clip at 18 dB above to 18 dB below the signal's RMS."""
    limit = gain(18 - 36 * severity)
    return np.clip(ears, -limit, limit)


def _keep(ears: Audio, kept: np.ndarray) -> Audio:
    return np.asarray(fft.irfft(fft.rfft(ears) * kept, ears.shape[-1]))


def mask(rng: Generator, ears: Audio, severity: float) -> Audio:
    """Remove up to 80% of each of three stretches of the spectrum above 500 Hz."""
    position = (fft.rfftfreq(ears.shape[-1], 1 / RATE) - 500) / 2333
    kept = np.ones(len(position), dtype=np.bool_)
    width = 0.8 * severity
    for start in np.arange(3) + rng.uniform(0, 1 - width, 3):
        kept &= (position < start) | (position >= start + width)
    return _keep(ears, kept)


def band_limit(ears: Audio, severity: float) -> Audio:
    """What ideal resampling to between 15 and 2 kHz and back does."""
    return _keep(ears, fft.rfftfreq(ears.shape[-1], 1 / RATE) < 7500 * (1 / 7.5) ** severity)


def shift_pitch(rng: Generator, source: Audio, severity: float) -> Audio:
    """Shift a dry source up or down, by overlapping grains that are played at another speed."""
    ratio = 2 ** (rng.choice((-1, 1)) * MAX_SEMITONES * severity / 12)
    time = np.arange(len(source))
    shifted = np.zeros_like(source)
    for offset in (0, PITCH_GRAIN // 2):
        phase = (time + offset) % PITCH_GRAIN
        grains = np.interp(time + (ratio - 1) * phase, time, source).astype(np.float32)
        shifted += grains * np.sin(phase.astype(np.float32) * (np.pi / PITCH_GRAIN)) ** 2
    return shifted


def mu_law(ears: Audio, severity: float) -> Audio:
    """Compand and quantize to between 8 and 2 bits."""
    steps, peak = 2 ** (7 - 6 * severity), np.abs(ears).max() + 1e-9
    scale = float(np.log1p(MU)) / steps
    code = np.round(np.log1p(MU * np.abs(ears) / peak) / scale)
    return np.asarray(np.sign(ears) * np.expm1(code * scale) * peak / MU, dtype=np.float32)


def encode(kind: str, ears: Audio, severity: float) -> Audio:
    """Through MP3 at 96 to 8 kbit/s, or Opus at 128 to 12 kbit/s, for both ears together."""
    # libsndfile maps its compression level linearly to the codec's range of bit rates.
    if kind == "mp3":
        level = (160 - 96 * (8 / 96) ** severity) / (160 - 8)
        options = {"format": "MP3", "bitrate_mode": "CONSTANT"}
    else:
        level = (512 - 128 * (12 / 128) ** severity) / (512 - 12)
        options = {"format": "OGG", "subtype": "OPUS"}
    file = io.BytesIO()
    scaled = ears.T * (CODEC_PEAK / (np.abs(ears).max() + 1e-9))
    soundfile.write(file, scaled, RATE, compression_level=min(level, 0.999), **options)
    file.seek(0)
    return np.asarray(soundfile.read(file, dtype="float32")[0].T[:, : ears.shape[-1]])


def spoil(rng: Generator, ears: Audio, kind: str, severity: float) -> Audio:
    """The ears at unit power, with any kind of damage but noise and pitch shift."""
    if kind in CODECS:
        return unit(encode(kind, ears, severity))
    if kind == "masking":
        return unit(mask(rng, ears, severity))
    return unit(
        {"clipping": clip, "resampling": band_limit, "mu-law": mu_law}[kind](ears, severity)
    )


def damaged(rng: Generator, source: Audio, filters: Audio, kind: str, severity: float) -> Audio:
    """A source heard through `filters`, at unit power, with any kind of damage but noise."""
    if kind == "pitch":
        return render(shift_pitch(rng, source, severity), filters)
    return spoil(rng, render(source, filters), kind, severity)
