# SPDX-License-Identifier: LGPL-2.1-or-later
"""Noise for training. The few recordings at hand are eked out with synthesized ones."""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

from . import scenes
from .material import RATE, Audio, Material
from .scenes import gain, log_uniform, pick, unit, white

WAVETABLE_SIZE = 2048
TEXTURE_HOP = 256


def _wander(rng: Generator, frames: int) -> Audio:
    """A random curve of about unit spread, which either glides or jumps."""
    knots = white(rng, int(log_uniform(rng, 2, 10 * frames / RATE)))
    position = np.linspace(0, len(knots) - 1, frames)
    if rng.random() < 0.5:
        position = position.round()
    return np.interp(position, np.arange(len(knots)), knots).astype(np.float32)


def _tone(rng: Generator, frames: int) -> Audio:
    """A hum, a motor or a beep."""
    octaves = _wander(rng, frames) * log_uniform(rng, 0.002, 0.7)
    pitch = np.minimum(log_uniform(rng, 35, 2000) * 2**octaves, 0.4 * RATE)
    harmonics = np.arange(1, int(RATE / 2 / pitch.max()) + 1)
    amplitudes = np.exp(white(rng, len(harmonics))) * harmonics ** -rng.uniform(0, 2.5)
    spectrum = amplitudes * np.exp(2j * np.pi * rng.random(len(harmonics)))
    table = fft.irfft(np.pad(spectrum, (1, 0)), WAVETABLE_SIZE).astype(np.float32)
    phase = np.cumsum(pitch, dtype=np.float64) * (WAVETABLE_SIZE / RATE)
    envelope = np.exp(_wander(rng, frames) * rng.uniform(0, 1))
    return unit(table[phase.astype(np.int64) % WAVETABLE_SIZE] * envelope)


def _texture(rng: Generator, frames: int) -> Audio:
    """Wind, water or traffic: noise whose spectrum has random hills that come and go."""
    shape = (TEXTURE_HOP + 1, frames // TEXTURE_HOP + 2)
    level = white(rng, int(log_uniform(rng, 3, 120)), int(log_uniform(rng, 2, 60)))
    level = level * rng.uniform(0, 1) + white(rng, len(level), 1) * rng.uniform(0, 1.2)
    level = ndimage.zoom(level, np.divide(shape, level.shape), order=1)
    spectrum = (white(rng, *shape) + 1j * white(rng, *shape)) * np.exp(level)
    return unit(signal.istft(spectrum)[1][:frames].astype(np.float32))


def _clicks(rng: Generator, frames: int) -> Audio:
    """Crackle, rain or clatter."""
    count = int(log_uniform(rng, 4, 300) * frames / RATE)
    impulses = np.zeros(frames, dtype=np.float32)
    impulses[rng.integers(frames, size=count)] = white(rng, count) * np.exp(white(rng, count) / 2)
    taps = int(log_uniform(rng, 4, 2000))
    ring = white(rng, taps) * np.exp(np.linspace(0, -5, taps, dtype=np.float32))
    return unit(signal.oaconvolve(impulses, ring)[:frames])


def _synthesize(rng: Generator, frames: int) -> Audio:
    """A mix of one to three sounds, each with its own color."""
    makers = [pick(rng, [_tone, _tone, _texture, _texture, _clicks]) for _ in range(3)]
    mix = np.zeros(frames, dtype=np.float32)
    for make in makers[: rng.integers(1, 4)]:
        tilt = 0 if make is _tone else rng.uniform(-8, 1) * np.log2(scenes.KNOTS_HZ / 1000)
        knots = tilt + white(rng, len(scenes.KNOTS_HZ)) * 3
        mix += unit(scenes.equalize(make(rng, frames), knots)) * gain(-rng.uniform(0, 15))
    return mix


def any_noise(rng: Generator, material: Material, frames: int) -> Audio:
    """Gaussian, recorded or synthesized; colored; sometimes fluctuating or from a point."""
    noise = scenes.sloped_noise(rng, rng.uniform(-7, 1.5), frames)
    kind = rng.random()
    if kind < 0.7:
        recordings = list(material.noises.values())
        recording = pick(rng, recordings) if kind < 0.35 else _synthesize(rng, 2 * frames)
        noise = scenes.recorded_noise(rng, recording, frames) + noise * gain(-rng.uniform(0, 50))
    if rng.random() < 0.6:
        noise = scenes.equalize(noise, white(rng, len(scenes.KNOTS_HZ)) * rng.uniform(0, 7))
    if rng.random() < 0.2:
        knots = np.exp(white(rng, int(rng.integers(3, 30))) * 0.5)
        envelope = np.interp(np.linspace(0, len(knots) - 1, frames), range(len(knots)), knots)
        noise = noise * envelope.astype(np.float32)
    field = rng.random()
    if field < 0.08:
        head = pick(rng, material.heads)
        noise = scenes.render(noise[0], head.filters[rng.integers(len(head.filters))])
    elif field < 0.25:
        noise = np.stack([noise[0], np.roll(noise[1], frames // 3)])
    elif field < 0.28:
        noise = np.stack([noise[0], noise[0]])
    return unit(noise)


def babble(rng: Generator, material: Material, frames: int) -> Audio:
    """From one other talker to a crowd, as a diffuse field."""
    count = int(log_uniform(rng, 1, 20))
    talkers = [
        scenes.utterance(rng, pick(rng, material.speakers), 2 * frames) for _ in range(count)
    ]
    return scenes.recorded_noise(rng, np.sum(talkers, axis=0), frames)
