# SPDX-License-Identifier: LGPL-2.1-or-later
"""Damaged scenes for the grader. Their labels come from the simulation and from the teacher."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np
from numpy.random import Generator
from scipy import fft

from . import damage, draws, noises, processing, scenes, teacher, transcoding, treble
from .draws import FRAMES
from .material import RATE, Audio, Material
from .scenes import gain, unit
from .treble import FULL_RATE

GROUP = 20  # scenes that go through one run of a codec
# Of every hundred groups.
SHARES = {
    "none": 6,
    "noise": 11,
    "clipping": 5,
    "masking": 5,
    "resampling": 3,
    "pitch": 9,
    "mu-law": 6,
    "mp3": 6,
    "opus": 9,
    "stereo codec": 8,
    "speech codec": 6,
    "denoised": 9,
    "separated": 3,
    "vocoder": 7,
    "parametric": 3,
    "packet loss": 2,
    "clicks": 1,
    "thin": 1,
}
OF_ONE_VOICE = ("pitch", "speech codec", "vocoder")
FAULTS = {
    "parametric": processing.resynthesize,
    "packet loss": processing.lose_packets,
    "clicks": processing.click,
    "thin": processing.thin,
}
MUSIC_SHARE = 0.3
FULL_BAND_SHARE = 0.25
LEAST_SNR_DB = 36
MAX_HEADROOM_DB = 30
# Silence at one end is no damage. The first scenes of a group get this many seconds of it.
SHIFTS = (0.25, -0.25, 0.25, -0.25, 0.1, -0.4)


@dataclass(frozen=True)
class Example:
    """Audio as a 16-bit file would hold it, and what the grader is to say of it."""

    samples: np.ndarray
    rate: int
    kind: int  # index into SHARES
    severity: float  # if the kind is one of damage.KINDS
    loss: float  # by the teacher; NaN if it has no say


@dataclass(frozen=True)
class Scene:
    """Sources, each with its filters."""

    sources: list[Audio]
    filters: list[Audio]

    def ears(self) -> Audio:
        """The sum at unit power; each source is 3 dB under the one before."""
        parts = enumerate(zip(self.sources, self.filters, strict=True))
        return unit(np.sum([scenes.render(s, f) * gain(-3 * i) for i, (s, f) in parts], axis=0))

    def with_voice(self, source: Audio) -> Audio:
        """The ears, were the only source another."""
        return scenes.render(source, self.filters[0])

    def is_mono(self) -> bool:
        """Whether both ears hear the same."""
        return all(np.array_equal(*filters) for filters in self.filters)


def _source(rng: Generator, material: Material, music: bool) -> Audio:
    source = draws.source(rng, material, music, LEAST_SNR_DB)
    if rng.random() < 0.3:  # a pause
        edge = np.clip((np.arange(FRAMES) - rng.uniform(0, 0.7 * RATE)) / (0.02 * RATE), 0, 1)
        source = source * edge[:: rng.choice((-1, 1))].astype(np.float32)
        if rng.random() < 0.7:
            source += scenes.sloped_noise(rng, -4, FRAMES)[0] * gain(-rng.uniform(42, 60))
    return source


def _filters(rng: Generator, material: Material, space: str) -> Audio:
    if space == "dry":
        return np.ones((2, 1), np.float32)
    if space == "panned":
        angle = rng.uniform(0.1, 1.47)
        return np.array([[np.cos(angle)], [np.sin(angle)]], np.float32)
    if space == "hall":
        return scenes.in_hall(rng, draws.by_head(rng, material).filters)
    if space == "measured":
        filters = draws.in_room(rng, material.room).filters
    else:
        filters = draws.by_head(rng, material, room=space != "head").filters
    if space == "microphone":
        return filters[[0, 0]]
    mirrored = filters[:: int(rng.choice((-1, 1)))]
    return mirrored * np.array([[1], [gain(rng.normal(0, 0.8))]], np.float32)


def _scene(rng: Generator, material: Material, kind: str) -> Scene:
    music = rng.random() < {"stereo codec": 0.7, "parametric": 0.7}.get(kind, MUSIC_SHARE)
    music = music and kind not in OF_ONE_VOICE
    mono = 0.6 if kind in ("denoised", "speech codec", "vocoder") else 0.15
    if rng.random() < mono and kind != "parametric":
        space = rng.choice(("dry", "microphone"), p=(0.75, 0.25))
    else:
        space = rng.choice(("head", "room", "measured", "panned"), p=(0.48, 0.3, 0.17, 0.05))
        space = "hall" if rng.random() < (0.25 if music else 0.04) else space
    count = int(rng.integers(1, 4)) if music else 1
    return Scene(
        [_source(rng, material, music) for _ in range(count)],
        [_filters(rng, material, space) for _ in range(count)],
    )


def _noise(rng: Generator, material: Material, scene: Scene) -> Audio:
    if rng.random() < 0.2:
        noise = noises.babble(rng, material, FRAMES)
    else:
        noise = noises.any_noise(rng, material, FRAMES)
    return unit(noise[[0, 0]]) if scene.is_mono() else noise


def _damaged(
    rng: Generator, material: Material, scene: Scene, ears: Audio, kind: str, severity: float
) -> Audio:
    if kind == "none":
        return ears
    if kind == "noise":
        return damage.add_noise(ears, _noise(rng, material, scene), severity)
    if kind == "pitch":
        return scene.with_voice(damage.shift_pitch(rng, scene.sources[0], severity))
    if kind in damage.KINDS:
        return damage.spoil(rng, ears, kind, severity)
    if kind == "denoised":
        noise = _noise(rng, material, scene) * gain(-rng.uniform(-3, 25))
        return processing.denoise(rng, ears, noise)
    if kind == "separated":
        other = scene.with_voice(_source(rng, material, music=True)) * gain(-rng.uniform(-6, 12))
        return processing.separate(rng, ears, other)
    if kind == "vocoder":
        return scene.with_voice(processing.resynthesize(rng, scene.sources[0][None])[0])
    return FAULTS[kind](rng, ears)


def _coded(
    rng: Generator, parts: list[Audio], rate: int, choices: list[transcoding.Codec]
) -> list[Audio]:
    whole = np.concatenate([unit(part) for part in parts], axis=-1)
    coded = teacher.aligned(whole, transcoding.transcode(rng, whole, rate, choices), rate)
    return np.split(coded, len(parts), axis=-1)


def _handled(rng: Generator, ears: Audio) -> Audio:
    """After a resampler: between the samples, and without the top of the band."""
    hertz = fft.rfftfreq(FRAMES, 1 / RATE)
    edge = np.interp(hertz, (rng.uniform(6800, 7800), RATE / 2), (1, 0))
    response = edge * np.exp(-2j * np.pi * rng.random() * hertz / RATE)
    return np.asarray(fft.irfft(fft.rfft(ears) * response.astype(np.complex64)))


def _example(
    rng: Generator, test: Audio, rate: int, kind: str, severity: float, loss: float
) -> Example:
    if rng.random() < 0.2:
        test = unit(test) + scenes.white(rng, *test.shape) * gain(-rng.uniform(60, 80))
    peak = 32767 * gain(-MAX_HEADROOM_DB * rng.random() ** 2)
    samples = np.round(test * (peak / (np.abs(test).max() + 1e-9))).astype(np.int16)
    return Example(samples, rate, list(SHARES).index(kind), severity, loss)


def _graded(rng: Generator, ears: Audio, test: Audio, kind: str, severity: float) -> Example:
    if kind == "pitch":  # the teacher would fail it, though nobody could without the reference
        loss = np.nan
    elif kind == "none":
        loss = 0.0
    else:
        loss = teacher.loss(ears, test, RATE)
    rate = RATE
    if rng.random() < FULL_BAND_SHARE:
        test, rate = (
            treble.replicate(test, treble.any_slope(rng), treble.any_cutoff(rng)),
            FULL_RATE,
        )
    elif rng.random() < 0.3:
        test = _handled(rng, test)
    return _example(rng, test, rate, kind, severity, loss)


def _made(rng: Generator, material: Material, kind: str) -> Iterator[Example]:
    made = [_scene(rng, material, kind) for _ in range(GROUP)]
    if kind == "stereo codec":
        fulls = [treble.replicate(scene.ears(), treble.any_slope(rng)) for scene in made]
        for full, test in zip(
            fulls, _coded(rng, fulls, FULL_RATE, transcoding.STEREO), strict=True
        ):
            yield _example(rng, test, FULL_RATE, kind, 0, teacher.loss(full, test, FULL_RATE))
    elif kind == "speech codec":
        voices = _coded(rng, [scene.sources[0][None] for scene in made], RATE, transcoding.SPEECH)
        for scene, voice in zip(made, voices, strict=True):
            yield _graded(rng, scene.ears(), scene.with_voice(voice[0]), kind, 0)
    else:
        for scene in made:
            # Past 1, or the estimates would shy away from the end of the scale.
            ears, severity = scene.ears(), rng.uniform(0, 1 if kind in damage.CODECS else 1.06)
            test = _damaged(rng, material, scene, ears, kind, severity)
            yield _graded(rng, ears, test, kind, severity)


def group(rng: Generator, material: Material, kind: str = "") -> Iterator[Example]:
    """Scenes with one kind of damage; by default any of SHARES."""
    kind = kind or str(rng.choice(list(SHARES), p=np.divide(list(SHARES.values()), 100)))
    for one, seconds in zip(_made(rng, material, kind), chain(SHIFTS, repeat(0)), strict=False):
        yield replace(one, samples=scenes.shift(one.samples, round(seconds * one.rate)))
