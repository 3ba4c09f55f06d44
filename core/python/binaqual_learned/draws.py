# SPDX-License-Identifier: LGPL-2.1-or-later
"""A source or a direction at random, for both stages of training."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from . import scenes
from .material import RATE, Audio, Material, Responses

FRAMES = 2 * RATE
PERCUSSION_SHARE = 0.2  # of the music: single hits and loops


@dataclass(frozen=True)
class Placement:
    """The filters that put a source in a direction (degrees)."""

    filters: Audio
    azimuth: float
    elevation: float


def source(rng: Generator, material: Material, music: bool, least_snr_db: float) -> Audio:
    """Dry speech or music in some color. A microphone's own hiss is content, not damage."""
    if music and rng.random() >= PERCUSSION_SHARE:
        sound = scenes.utterance(rng, material.music, FRAMES)
    else:
        clips = scenes.pick(rng, material.instruments if music else material.speakers)
        sound = scenes.utterance(rng, clips, FRAMES, chop=rng.random() < 0.5)
    if rng.random() < 0.6:
        hiss = scenes.sloped_noise(rng, rng.uniform(-5, 0), FRAMES)[0]
        sound = sound + hiss * scenes.gain(-rng.uniform(least_snr_db, 60))
    knots = scenes.white(rng, len(scenes.KNOTS_HZ)) * rng.uniform(1, 5)
    tilt = np.linspace(0, rng.normal(-2, 6), len(knots), dtype=np.float32)
    return scenes.equalize(sound, knots + tilt)


def by_head(rng: Generator, material: Material, room: bool = False) -> Placement:
    """Anywhere around one of the heads, alone or in a simulated room."""
    head = scenes.pick(rng, material.heads)
    elevation = 0.0 if rng.random() < 0.65 else np.degrees(np.arcsin(rng.uniform(-0.7, 1)))
    index = head.nearest(rng.uniform(-180, 180), elevation)
    filters = scenes.simulated_room(rng, head, index) if room else head.filters[index]
    return Placement(filters, float(head.azimuth[index]), float(head.elevation[index]))


def in_room(rng: Generator, room: Responses) -> Placement:
    """One of the places at which a room was measured."""
    index = rng.integers(len(room.filters))
    return Placement(room.filters[index], float(room.azimuth[index]), 0.0)
