# SPDX-License-Identifier: LGPL-2.1-or-later
"""Clean binaural scenes, and noise to add to them."""

from typing import TypeVar

import numpy as np
from numpy.random import Generator
from scipy import fft

from .material import RATE, Audio, Responses

T = TypeVar("T")

SHIFT_FRAMES = RATE // 4
SIMULATED_ROOM_TAPS = RATE // 2
EAR_SPACING_SECONDS = 0.0007
MIN_TRANSFORM = 1024
KNOTS_HZ = np.array([30, 90, 180, 350, 700, 1400, 2400, 3600, 5200, 8000])


def pick(rng: Generator, items: list[T]) -> T:
    """One item at random."""
    return items[int(rng.integers(len(items)))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gain(decibels: float) -> float:
    """The amplitude ratio."""
    return float(10 ** (decibels / 20))


def white(rng: Generator, *shape: int) -> Audio:
    """Gaussian noise of unit power."""
    return rng.standard_normal(shape, dtype=np.float32)


def unit(audio: Audio) -> Audio:
    """The audio at unit power."""
    return audio / np.float32(np.sqrt(np.mean(audio**2)) + 1e-12)


def equalize(audio: Audio, knots_db: Audio) -> Audio:
    """Filter with a smooth curve that has the given gains at KNOTS_HZ."""
    size = audio.shape[-1]
    curve = np.interp(fft.rfftfreq(size, 1 / RATE), KNOTS_HZ, 10 ** (knots_db / 20))
    return np.asarray(fft.irfft(fft.rfft(audio) * curve.astype(np.float32), size))


def utterance(rng: Generator, clips: list[Audio], frames: int, chop: bool = False) -> Audio:
    """Clips end to end with short pauses; `chop` takes only a syllable or a word of each."""
    parts, length, lead = [], 0, int(rng.integers(RATE // 2))
    while length < frames + lead:
        clip = pick(rng, clips)
        keep = min(int(rng.uniform(0.2, 0.8) * RATE) if chop else frames + lead, len(clip))
        start = int(rng.integers(len(clip) - keep + 1))
        clip = clip[start : start + keep]
        if chop:
            edge = np.minimum(np.arange(keep), np.arange(keep)[::-1]).astype(np.float32)
            clip = clip * np.minimum(edge / (0.03 * RATE), 1)
        pause = np.zeros(int(rng.uniform(0.02, 0.3) * RATE), dtype=np.float32)
        parts += [clip, pause]
        length += len(clip) + len(pause)
    return unit(np.concatenate(parts)[lead : lead + frames])


def render(source: Audio, filters: Audio) -> Audio:
    """The two ear signals of a dry source, as long as the source and at unit power."""
    # By overlap-add: SciPy vectorizes across transforms, so many short ones beat a long one.
    taps = filters.shape[-1]
    size = fft.next_fast_len(max(2 * taps, MIN_TRANSFORM), real=True)
    block = size - taps
    blocks = np.pad(source, (0, -len(source) % block)).reshape(-1, block)
    parts = fft.irfft(fft.rfft(blocks, size) * fft.rfft(filters, size)[:, None], size)
    parts[:, 1:, :taps] += parts[:, :-1, block:]
    return unit(parts[..., :block].reshape(2, -1)[:, : len(source)])


def diffuse(pair: Audio) -> Audio:
    """Give two independent signals the interaural coherence of a diffuse field."""
    size = pair.shape[-1]
    coherence = np.sinc(2 * EAR_SPACING_SECONDS * fft.rfftfreq(size, 1 / RATE))
    weights = np.sqrt(np.stack([1 + coherence, 1 - coherence]) / 2).astype(np.float32)
    mid, side = fft.irfft(fft.rfft(pair) * weights, size)
    return np.stack([mid + side, mid - side])


def simulated_room(rng: Generator, head: Responses, direction: int) -> Audio:
    """The direct sound, a few reflections from anywhere, and a diffuse tail."""
    taps = head.filters.shape[-1]
    time = np.arange(SIMULATED_ROOM_TAPS, dtype=np.float32) / RATE
    decay = np.exp(-6.9 * time / rng.uniform(0.15, 0.9)) * np.clip(time / 0.015 - 0.4, 0, 1)
    tail = diffuse(white(rng, 2, SIMULATED_ROOM_TAPS))
    tail = equalize(tail, np.linspace(0, -rng.uniform(0, 10), len(KNOTS_HZ), dtype=np.float32))
    room = tail * decay / np.linalg.norm(decay)
    for start in rng.integers(RATE // 500, RATE // 30, size=6):
        reflection = head.filters[rng.integers(len(head.filters))]
        room[:, start : start + taps] += reflection * rng.uniform(0.1, 0.5)
    room *= gain(-rng.uniform(-2, 16)) * np.linalg.norm(head.filters[direction])
    room /= np.sqrt(2.0 * 1.5, dtype=np.float32)
    room[:, :taps] += head.filters[direction]
    return np.asarray(room, dtype=np.float32)


def in_hall(rng: Generator, direct: Audio) -> Audio:
    """The filters, with a long diffuse tail that is mostly the louder."""
    decay = np.exp(-6.9 * np.arange(RATE, dtype=np.float32) / RATE / rng.uniform(0.5, 2.2))
    slope = np.linspace(0, -rng.uniform(0, 12), len(KNOTS_HZ), dtype=np.float32)
    hall = equalize(diffuse(white(rng, 2, RATE)), slope) * decay
    hall *= gain(rng.uniform(-3, 12)) * np.linalg.norm(direct) / np.linalg.norm(hall)
    hall[:, : direct.shape[-1]] += direct
    return np.asarray(hall, dtype=np.float32)


def recorded_noise(rng: Generator, recording: Audio, frames: int) -> Audio:
    """A diffuse field made of two stretches of a recording."""
    starts = rng.integers(len(recording)) + np.array([[0], [len(recording) // 2]])
    return unit(diffuse(recording[(starts + np.arange(frames)) % len(recording)]))


def sloped_noise(rng: Generator, db_per_octave: float, frames: int) -> Audio:
    """Diffuse Gaussian noise; a slope of 0 is white and one of -3 pink."""
    knots = (db_per_octave * np.log2(KNOTS_HZ / 1000)).astype(np.float32)
    return unit(equalize(diffuse(white(rng, 2, frames)), knots))


def shift(audio: Audio, frames: int) -> Audio:
    """Put silence at the start (positive) or the end (negative), keeping the length."""
    padded = np.pad(audio, ((0, 0), (max(frames, 0), max(-frames, 0))))
    return padded[:, max(-frames, 0) :][:, : audio.shape[-1]]
