# SPDX-License-Identifier: LGPL-2.1-or-later
"""Checks beyond the paper's. Each prints its figures and returns whether its promise holds."""

import json
import subprocess
from pathlib import Path

import numpy as np
import recordings
import torch
from binaqual_learned import damage, scenes
from binaqual_learned.material import RATE, Audio, Material
from binaqual_learned.network import Embeddings, Network, Output

MAX_LATERAL_ERROR = 10.0
SCENES = 200
TURN_DEGREES = 30
MILD_SNR_DB = 20
BIT_RATES = (32, 64, 128, 256)


def _run(network: Network, audio: Audio) -> Output:
    return network.hear(torch.tensor(audio)[None], RATE)


def localization(networks: list[Network], unseen: Material) -> bool:
    """The error of the lateral angle around the horizontal plane, for each head without a room."""
    print("\n| Head | Median lateral error | 90th percentile | Front and back confused |")
    print("|---|---|---|---|")
    medians = []
    for head in unseen.heads:
        test = list(recordings.by_direction(unseen, [head], np.arange(-180, 180, 5), 4))
        azimuth = np.radians([recording.azimuth for recording in test])
        off_axis = np.abs(np.cos(azimuth)) > 0.01
        figures = []
        for network in networks:
            outputs = [_run(network, recording.audio) for recording in test]
            lateral = torch.cat([output.lateral_angle() for output in outputs]).numpy()
            forward = torch.cat([output.embeddings.spatial[:, -2] for output in outputs]).numpy()
            error = np.degrees(np.abs(lateral - np.arcsin(np.sin(azimuth))))
            confused = np.mean((forward * np.cos(azimuth) < 0)[off_axis])
            figures.append([np.median(error), np.percentile(error, 90), 100 * confused])
        medians.append(figures[0][0])
        cells = [f"{a:.1f}{u} ({b:.0f}{u})" for a, b, u in zip(*figures, "°°%", strict=True)]
        print(f"| {head.name} | {' | '.join(cells)} |")
    return bool(max(medians) <= MAX_LATERAL_ERROR)


def _variants(rng: np.random.Generator, unseen: Material) -> dict[str, Audio]:
    place = scenes.pick(rng, [*unseen.heads, unseen.room])
    azimuth = rng.choice(np.arange(-90, 91 - TURN_DEGREES, 15))
    here, there = (place.filters[place.nearest(azimuth + turn)] for turn in (0, TURN_DEGREES))
    source = recordings.speech(rng, unseen)[1]
    ears, pink = scenes.render(source, here), recordings.noises(unseen)["pink"](rng)
    return {
        "Nothing": ears,
        "Shift": scenes.shift(ears, int(rng.choice((-1, 1))) * scenes.SHIFT_FRAMES),
        "Other content": scenes.render(recordings.speech(rng, unseen)[1], here),
        "Turn": scenes.render(source, there),
        "Mild noise": damage.add_noise(ears, pink, damage.noise_severity(MILD_SNR_DB)),
        "Loud noise": damage.add_noise(ears, pink, damage.noise_severity(0)),
    }


def changes(network: Network, unseen: Material, content: str) -> bool:
    """How far each distance moves for one change to a scene."""
    rng = np.random.default_rng(1)
    moves: dict[str, list[list[float]]] = {}
    for _ in range(SCENES):
        variants = _variants(rng, unseen)
        ref = _run(network, variants["Nothing"]).embeddings
        for name, audio in variants.items():
            pairs = zip(ref, _run(network, audio).embeddings, strict=True)
            moves.setdefault(name, []).append([float(torch.dist(a, b)) for a, b in pairs])

    print(f"\n| {content}: median (90th percentile) | Quality | Spatial | Overall |")
    print("|---|---|---|---|")
    for name, values in moves.items():
        cells = (f"{a:.2f} ({b:.2f})" for a, b in np.percentile(values, (50, 90), axis=0).T)
        print(f"| {name} | {' | '.join(cells)} |")
    quality, spatial = ({k: np.median(v, axis=0)[i] for k, v in moves.items()} for i in (0, 1))
    return bool(
        quality["Mild noise"] > max(quality["Turn"], 5 * quality["Shift"])
        and spatial["Turn"] > max(spatial["Mild noise"], 5 * spatial["Shift"])
        and not np.any(moves["Nothing"])
    )


def castanets(data: Path) -> bool:
    """Whether the `binaqual` program's `learned-overall` falls as the Opus bit rate rises."""
    print("\n| castanets360 | Quality | Spatial | Overall |\n|---|---|---|---|")
    overall = []
    for rate in BIT_RATES:
        pair = [str(data / f"binaural/castanets360_{n}.flac") for n in ("ref", f"opus{rate}k")]
        found = json.loads(
            subprocess.check_output(["binaqual", *pair, "--metrics=learned", "--json"])
        )
        cells = (f"{found[f'learned_{name}']:.3f}" for name in Embeddings._fields)
        print(f"| {rate} kbit/s | {' | '.join(cells)} |")
        overall.append(found["learned_overall"])
    return bool(np.all(np.diff(overall) < 0))
