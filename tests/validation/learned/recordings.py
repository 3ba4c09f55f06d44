# SPDX-License-Identifier: LGPL-2.1-or-later
"""The test recordings: 3 s each, every one with content of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from binaqual_learned import damage, scenes
from binaqual_learned.material import RATE, Audio, Material, Responses, resample
from numpy.random import Generator

FRAMES = 3 * RATE
LEVELS = 10
SNRS_DB = np.linspace(30, -20, LEVELS)
# The room was measured over the frontal half only.
FRONTAL_AZIMUTHS = np.linspace(-90, 90, LEVELS)
CIRCLE_AZIMUTHS = np.arange(LEVELS) * 36.0 - 180
DETOUR_RATE = 44100
CLEAN = -1  # the group of the undamaged references

Noise = Callable[[Generator], Audio]


@dataclass(frozen=True)
class Recording:
    """Audio with its simulated labels."""

    audio: Audio
    speaker: int
    group: int
    azimuth: float


def speech(rng: Generator, material: Material) -> tuple[int, Audio]:
    """A random speaker, and something that they say."""
    speaker = int(rng.integers(len(material.speakers)))
    return speaker, scenes.utterance(rng, material.speakers[speaker], FRAMES)


def anywhere(rng: Generator, material: Material) -> tuple[Audio, float]:
    """The filters and azimuth of a random direction, by one of the heads or in the room."""
    place = scenes.pick(rng, [*material.heads, material.room])
    index = place.nearest(rng.uniform(place.azimuth.min(), place.azimuth.max()))
    return place.filters[index], float(place.azimuth[index])


def noises(material: Material) -> dict[str, Noise]:
    """White and pink noise, and the recordings that the split reserves."""
    recorded = {
        name: partial(scenes.recorded_noise, recording=recording, frames=FRAMES)
        for name, recording in material.noises.items()
    }
    return {
        "white": partial(scenes.sloped_noise, db_per_octave=0, frames=FRAMES),
        "pink": partial(scenes.sloped_noise, db_per_octave=-3, frames=FRAMES),
        **recorded,
    }


def by_direction(
    material: Material, places: list[Responses], azimuths: np.ndarray, size: int
) -> Iterator[Recording]:
    """A group for each azimuth; each recording takes one of `places` at random."""
    rng = np.random.default_rng(list(b"direction"))
    for group, azimuth in enumerate(azimuths):
        for _ in range(size):
            speaker, source = speech(rng, material)
            place = scenes.pick(rng, places)
            index = place.nearest(azimuth)
            ears = scenes.render(source, place.filters[index])
            yield Recording(ears, speaker, group, float(place.azimuth[index]))


def by_damage(material: Material, name: str, size: int) -> Iterator[Recording]:
    """A clean group, and one for each level of a noise or of another kind of damage."""
    rng = np.random.default_rng(list(name.encode()))
    noise = noises(material).get(name)
    for group in range(CLEAN, LEVELS):
        for _ in range(size):
            speaker, source = speech(rng, material)
            filters, azimuth = anywhere(rng, material)
            if group == CLEAN:
                ears = scenes.render(source, filters)
            elif noise:
                severity = damage.noise_severity(float(SNRS_DB[group]))
                ears = damage.add_noise(scenes.render(source, filters), noise(rng), severity)
            else:
                ears = damage.damaged(rng, source, filters, name, (group + 1) / LEVELS)
            yield Recording(ears, speaker, group, azimuth)


def resampled(recording: Recording) -> Recording:
    """After a trip to 44.1 kHz and back, which leaves no sample as it was."""
    there = resample(recording.audio, RATE, DETOUR_RATE)
    return replace(recording, audio=resample(there, DETOUR_RATE, RATE))
