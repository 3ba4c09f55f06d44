# SPDX-License-Identifier: LGPL-2.1-or-later
"""Training batches, made on the fly. A batch depends on the seed and the step alone."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from . import damage, draws, features, noises, scenes
from .draws import FRAMES, Placement
from .material import RATE, Audio, Material

GROUP = 4
NOISE_GROUPS = 4
OTHER_GROUPS = 4
CLEAN_SHARE = 0.1
MUSIC_SHARE = 0.35
LEAST_SNR_DB = 28
MAX_NOISE_SEVERITY = 1.1  # past 1, or the estimates would shy away from the end of the scale
# A batch costs as much to make as to learn from, so each comes a second time, this many later.
ECHO_LAG = 40
# What costs too much to make for each example is made once, on first use, and drawn from a pool.
POOL_SIZES = {
    "speech": 6000,
    "music": 6000,
    "room": 5000,
    "noise": 12000,
    "mp3": 2000,
    "opus": 2000,
}


@dataclass(frozen=True)
class Batch:
    """Examples with their simulated labels; no two share their content."""

    planes: torch.Tensor  # the network's input
    # The energy in each (step, band) of the first examples, those whose kind is noise.
    source: torch.Tensor
    noise: torch.Tensor
    kind: torch.Tensor  # index into damage.KINDS
    severity: torch.Tensor
    azimuth: torch.Tensor
    elevation: torch.Tensor


def _energy(audio: torch.Tensor) -> torch.Tensor:
    power = features.power_of(features.spectra(audio, RATE)).sum(dim=1)
    return features.pair_frames(power @ features.BAND_MATRIX * features.BAND_WIDTHS)


class Batches:
    """Draws batches from the material. Coded scenes are kept in `folder` between runs."""

    def __init__(self, material: Material, seed: int, folder: Path) -> None:
        self._material = material
        self._seed = seed
        self._folder = folder / f"coded-{seed}"
        self._folder.mkdir(parents=True, exist_ok=True)
        self._pooled_source = cache(self._make_source)
        self._pooled_room = cache(self._make_room)
        self._pooled_noise = cache(self._make_noise)
        self._recent_batch = lru_cache(2 * ECHO_LAG + 2)(self._make_batch)

    def _rng(self, pool: str, index: int) -> Generator:
        return np.random.default_rng([self._seed, index, *pool.encode()])

    def _make_source(self, pool: str, index: int) -> Audio:
        return draws.source(self._rng(pool, index), self._material, pool == "music", LEAST_SNR_DB)

    def _make_room(self, index: int) -> Placement:
        return draws.by_head(self._rng("room", index), self._material, room=True)

    def _make_noise(self, index: int) -> Audio:
        return noises.any_noise(self._rng("noise", index), self._material, FRAMES)

    def _source(self, rng: Generator, kind: str) -> Audio:
        # Music in another key is not damaged.
        pool = "music" if kind != "pitch" and rng.random() < MUSIC_SHARE else "speech"
        source = self._pooled_source(pool, int(rng.integers(POOL_SIZES[pool])))
        return np.roll(source, rng.integers(FRAMES))

    def _placement(self, rng: Generator) -> Placement:
        choice = rng.random()
        if choice < 0.45:
            return draws.by_head(rng, self._material)
        if choice < 0.88:
            return self._pooled_room(int(rng.integers(POOL_SIZES["room"])))
        return draws.in_room(rng, self._material.room)

    def _coded(self, kind: str, index: int) -> tuple[Audio, float, Placement]:
        rng = self._rng(kind, index)
        severity, place = rng.random(), self._placement(rng)
        path = self._folder / f"{kind}-{index}.npy"
        if not path.exists():
            ears = damage.damaged(rng, self._source(rng, kind), place.filters, kind, severity)
            partial = path.with_suffix(".partial.npy")
            np.save(partial, ears)
            partial.replace(path)
        return np.load(path), severity, place

    def _noisy(self, rng: Generator, clean: bool) -> tuple[Audio, float, Placement]:
        place, severity = self._placement(rng), 0 if clean else rng.uniform(0, MAX_NOISE_SEVERITY)
        noise = self._pooled_noise(int(rng.integers(POOL_SIZES["noise"])))
        noise = np.roll(noise, rng.integers(FRAMES), axis=-1)
        noise *= 0 if clean else damage.noise_gain(severity)
        ears = scenes.render(self._source(rng, "noise"), place.filters)
        return np.stack([ears + noise, noise]), severity, place

    def _scene(self, rng: Generator, kind: str) -> tuple[Audio, float, Placement]:
        """The scene and, if the kind is noise, the noise alone; its severity; its direction."""
        clean = rng.random() < CLEAN_SHARE
        if kind == "noise":
            return self._noisy(rng, clean)
        if kind in damage.CODECS and not clean:
            ears, severity, place = self._coded(kind, int(rng.integers(POOL_SIZES[kind])))
            return np.roll(ears, rng.integers(FRAMES), axis=-1)[None], severity, place
        source, place, severity = self._source(rng, kind), self._placement(rng), rng.random()
        if clean:
            return scenes.render(source, place.filters)[None], 0.0, place
        return damage.damaged(rng, source, place.filters, kind, severity)[None], severity, place

    def _example(self, rng: Generator, kind: str) -> tuple[Audio, list[float]]:
        parts, severity, place = self._scene(rng, kind)
        side = 1 if rng.random() < 0.5 else -1  # the mirror image is a scene too
        balance = np.array([[1], [scenes.gain(rng.normal(0, 0.8))]], dtype=np.float32)
        parts = parts[:, ::side] * balance
        if rng.random() < 0.3:
            frames = int(rng.choice((-1, 1))) * scenes.SHIFT_FRAMES
            parts = np.stack([scenes.shift(part, frames) for part in parts])
        return parts, [damage.KINDS.index(kind), severity, side * place.azimuth, place.elevation]

    def _make_batch(self, index: int) -> Batch:
        rng = self._rng("batch", index)
        others = rng.choice(damage.KINDS[1:], OTHER_GROUPS, replace=False).tolist()
        kinds = ["noise"] * NOISE_GROUPS + others
        examples = [self._example(rng, kind) for kind in kinds for _ in range(GROUP)]
        audio = torch.from_numpy(np.stack([parts[0] for parts, _ in examples]))
        noise = torch.from_numpy(np.concatenate([parts[1:] for parts, _ in examples]))
        kind, *labels = torch.tensor([label for _, label in examples], dtype=torch.float32).T
        energies = _energy(audio[: len(noise)] - noise), _energy(noise)
        return Batch(features.planes(audio, RATE), *energies, kind.long(), *labels)

    def draw(self, step: int) -> Batch:
        """Groups of examples; those of a group share a kind of damage."""
        return self._recent_batch(step // 2 + (0 if step % 2 else ECHO_LAG))
