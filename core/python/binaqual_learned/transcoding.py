# SPDX-License-Identifier: LGPL-2.1-or-later
"""Real codecs, through the ffmpeg program."""

import subprocess
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .material import Audio
from .scenes import log_uniform, pick

PEAK = 0.7


class CodecError(Exception):
    """ffmpeg is missing, or lacks a codec; the message says which."""


class Codec(NamedTuple):
    """An encoder, a container for it, the rates to run it at, and its range in kbit/s."""

    encoder: str
    container: str
    rates: tuple[int, ...]
    least: float
    most: float


STEREO = [
    Codec("libopus", "ogg", (48000,), 12, 128),
    Codec("libopus", "ogg", (48000,), 16, 96),
    Codec("libmp3lame", "mp3", (44100, 48000), 32, 160),
    Codec("libmp3lame", "mp3", (22050, 24000, 32000), 24, 96),
    Codec("aac", "adts", (32000, 44100, 48000), 20, 160),
    Codec("libvorbis", "ogg", (44100, 48000), 48, 128),
    Codec("wmav2", "asf", (32000, 44100), 32, 128),
]
SPEECH = [
    Codec("libopus", "ogg", (16000,), 6, 12),
    Codec("libopus", "ogg", (16000,), 9, 28),
    Codec("libspeex", "ogg", (16000,), 4, 12),
    Codec("libspeex", "ogg", (16000,), 8, 28),
    Codec("libcodec2", "codec2", (8000,), 3.2, 3.2),
    Codec("libgsm", "gsm", (8000,), 13, 13),
]


def _ffmpeg(arguments: str, data: bytes) -> bytes:
    command = ["ffmpeg", "-v", "error", *arguments.split()]
    done = subprocess.run(command, input=data, capture_output=True)
    if done.returncode:
        raise CodecError(f"{' '.join(command)} failed: {done.stderr.decode(errors='replace')}")
    return done.stdout


def transcode(rng: Generator, audio: Audio, rate: int, codecs: list[Codec]) -> Audio:
    """(channel, sample) through one of the codecs and back, late by the codec's delay."""
    codec = pick(rng, codecs)
    raw = f"-f f32le -ar {rate} -ac {len(audio)}"
    bits = round(log_uniform(rng, codec.least, codec.most) * 1000)
    coding = f"-ar {rng.choice(codec.rates)} -c:a {codec.encoder} -b:a {bits} -f {codec.container}"
    coded = _ffmpeg(f"{raw} -i - {coding} -", (audio.T * (PEAK / np.abs(audio).max())).tobytes())
    demuxer = "aac" if codec.container == "adts" else codec.container
    decoded = _ffmpeg(f"-f {demuxer} -i - {raw} -", coded)
    return np.frombuffer(decoded, np.float32).reshape(-1, len(audio)).T
