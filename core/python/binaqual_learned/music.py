# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random phrases, played on the sampled instruments of the Fluid General MIDI sound font."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import soundfile
from numpy.random import Generator
from numpy.typing import NDArray

from .files import replacing

if TYPE_CHECKING:
    from fluidsynth import Synth

SOUND_FONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
PIECES = 2400
SECONDS = 3.5
RATE = 32000
PROGRAMS = 119  # the rest are sound effects
BASS_PROGRAMS = range(32, 40)
DRUM_CHANNEL = 9
DRUM_KEYS = (35, 36, 38, 40, 42, 44, 46, 45, 48, 51, 54, 56, 60, 63, 69, 70, 75, 76, 81)
SCALE = (0, 2, 4, 5, 7, 9, 11)
# In steps of 16 bits. Below it, the notes were outside the instrument's range.
LEAST_RMS = 100


class Event(NamedTuple):
    """A key goes down or, at velocity 0, up."""

    time: float
    velocity: int
    channel: int
    key: int


def _part(rng: Generator, channel: int, root: int, beat: float) -> Iterator[Event]:
    """A melody or a run of chords that wanders over a scale."""
    pace, held = beat * rng.choice((0.25, 0.5, 1, 2, 4)), rng.uniform(0.5, 1.3)
    voices, loudness = rng.choice((1, 1, 1, 2, 3, 4)), rng.integers(60, 110)
    time, degree = 0.0, 0
    while time < SECONDS:
        length = pace * rng.choice((1, 1, 1, 2))
        degree = int(np.clip(degree + rng.integers(-3, 4), -7, 7))
        for step in range(degree, degree + 2 * voices, 2):
            key = root + 12 * (step // len(SCALE)) + SCALE[step % len(SCALE)]
            yield Event(time, int(loudness + rng.integers(-15, 16)), channel, key)
            yield Event(time + held * length, 0, channel, key)
        time += length


def _drums(rng: Generator, beat: float) -> Iterator[Event]:
    for key in rng.choice(DRUM_KEYS, rng.integers(2, 5), replace=False):
        density = rng.uniform(0.15, 0.8)
        for time in np.arange(0, SECONDS, beat / 2):
            if rng.random() < density:
                yield Event(float(time), int(rng.integers(50, 115)), DRUM_CHANNEL, int(key))


def _play(rng: Generator, synth: "Synth") -> NDArray[np.int16]:
    """One instrument or a small band."""
    synth.system_reset()
    beat, tonic, events = rng.uniform(0.3, 0.8), int(rng.integers(12)), []
    parts = rng.choice((1, 1, 1, 2, 3, 4))
    for channel in range(parts):
        program = int(rng.integers(PROGRAMS))
        synth.program_change(channel, program)
        synth.pitch_bend(channel, int(rng.integers(-400, 400)))
        octave = 3 if program in BASS_PROGRAMS else int(rng.integers(4, 7))
        events += list(_part(rng, channel, 12 * octave + tonic, beat))
    if rng.random() < (0.5 if parts > 1 else 0.1):
        events += list(_drums(rng, beat))
    blocks, played = [], 0
    for event in [*sorted(e for e in events if e.time < SECONDS), Event(SECONDS, 0, 0, 0)]:
        due = int(event.time * RATE)
        if due > played:
            blocks.append(synth.get_samples(due - played)[::2])
            played = due
        synth.noteon(event.channel, event.key, event.velocity)
    return np.concatenate(blocks)


def _record(paths: list[Path]) -> None:
    # Imported here, so that only a run that has to synthesize needs it.
    import fluidsynth

    dry = {"synth.reverb.active": 0, "synth.chorus.active": 0}
    synth = fluidsynth.Synth(gain=0.5, samplerate=RATE, channels=16, **dry)
    synth.sfload(str(SOUND_FONT))
    rng = np.random.default_rng(1)
    for path in paths:
        while (piece := _play(rng, synth)).std() < LEAST_RMS:
            continue
        with replacing(path) as partial:
            soundfile.write(partial, piece, RATE, format="WAV")
    synth.delete()


def synthesize(cache: Path, pieces: int = PIECES) -> list[Path]:
    """The files of the pieces, made unless `cache` has them."""
    cache.mkdir(parents=True, exist_ok=True)
    paths = [cache / f"piece-{index:04}.wav" for index in range(pieces)]
    if not all(path.exists() for path in paths):
        _record(paths)
    return paths
