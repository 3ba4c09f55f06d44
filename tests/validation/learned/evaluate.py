# SPDX-License-Identifier: LGPL-2.1-or-later
"""Print the model card's figures, for the trained network and an untrained one of its shape."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import behavior
import measures
import numpy as np
import recordings
import torch
from binaqual_learned import damage, material, weights
from binaqual_learned.grader import Grader
from binaqual_learned.network import Network
from measures import Embedded

PAPER = {"spatial": [0.19, 0.92, 0.89, 0.94], "quality": [0.23, 0.87, 0.79, 0.92]}


def embed(
    networks: list[Network], test: Iterable[recordings.Recording], head: str
) -> list[Embedded]:
    """The test as each network's `head` sees it."""
    vectors, labels = [], []
    for recording in test:
        audio = torch.from_numpy(recording.audio)[None]
        heard = (network.hear(audio, material.RATE).embeddings for network in networks)
        vectors.append(torch.cat([getattr(embeddings, head) for embeddings in heard]))
        labels.append((recording.speaker, recording.group, recording.azimuth))
    return [Embedded(v.numpy(), *np.array(labels).T) for v in torch.stack(vectors, dim=1)]


def row(label: str, scores: Iterable[Iterable[float]]) -> None:
    """Print each measure for the trained network and, in parentheses, the untrained one."""
    cells = [f"{a:.2f} ({b:.2f})" for a, b in zip(*scores, strict=True)]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def paper_row(head: str) -> None:
    """Print the figures of SAQAM's Table 1."""
    print(f"| SAQAM, {head} | {' | '.join(f'{x:.2f}' for x in PAPER[head])} |")


def spatial_rows(networks: list[Network], unseen: material.Material, size: int) -> None:
    """The frontal half with every head and the room; the full circle with the heads."""
    paper_row("spatial")
    for label, places, azimuths in (
        ("Spatial, frontal half", [*unseen.heads, unseen.room], recordings.FRONTAL_AZIMUTHS),
        ("Spatial, full circle, no room", unseen.heads, recordings.CIRCLE_AZIMUTHS),
    ):
        test = recordings.by_direction(unseen, places, azimuths, size)
        row(label, map(measures.spatial, embed(networks, test, "spatial")))


def quality_rows(networks: list[Network], unseen: material.Material, size: int) -> None:
    """Each noise and their mean; each other kind of damage, and the mean of all kinds."""

    def run(name: str, resampled: bool = False) -> list[list[float]]:
        test = recordings.by_damage(unseen, name, size)
        test = map(recordings.resampled, test) if resampled else test
        scores = [measures.quality(embedded) for embedded in embed(networks, test, "quality")]
        row(f"{name}, then resampled" if resampled else name, scores)
        return scores

    paper_row("quality")
    noise = np.mean([run(name) for name in recordings.noises(unseen)], axis=0)
    row("Quality, noise", noise)
    row("Quality, all kinds", np.mean([noise, *map(run, damage.KINDS[1:])], axis=0))
    for name in ("clipping", "mu-law"):  # the grader reads these from the samples, if it can
        run(name, resampled=True)


def music_rows(networks: list[Network], music: material.Material, size: int) -> None:
    """The frontal half, and the mean of the noises."""
    places = [*music.heads, music.room]
    test = recordings.by_direction(music, places, recordings.FRONTAL_AZIMUTHS, size)
    row("Music: spatial, frontal half", map(measures.spatial, embed(networks, test, "spatial")))
    tests = (recordings.by_damage(music, name, size) for name in recordings.noises(music))
    scores = [[measures.quality(one) for one in embed(networks, t, "quality")] for t in tests]
    row("Music: quality, noise", np.mean(scores, axis=0))


def main() -> int:
    """Return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--weights", type=Path, default=weights.SHIPPED)
    parser.add_argument("--split", choices=("held-out", "validation"), default="held-out")
    parser.add_argument("--group-size", type=int, default=100)
    arguments = parser.parse_args()
    torch.set_grad_enabled(False)
    torch.manual_seed(1)
    untrained = Network()
    untrained.grader = Grader()
    try:
        networks = [weights.load(arguments.weights), untrained]
        unseen = material.load_unseen(arguments.data, arguments.split)
    except (material.MissingMaterialError, weights.WeightsError, OSError) as error:
        print(f"learned: {error}", file=sys.stderr)
        return 2

    print(f"Learned metric, {arguments.split} split, {len(unseen.speakers)} speakers")
    print("In parentheses: the untrained network\n")
    print("| Test | Common area | MP@10 | MP@25 | Monotonicity |\n|---|---|---|---|---|")
    spatial_rows(networks, unseen, arguments.group_size)
    quality_rows(networks, unseen, arguments.group_size)
    music = replace(unseen, speakers=[[piece] for piece in unseen.music])
    music_rows(networks, music, arguments.group_size)
    held = [
        behavior.localization(networks, unseen),
        behavior.changes(networks[0], unseen, "Speech"),
        behavior.changes(networks[0], music, "Music"),
    ]
    if arguments.weights == weights.SHIPPED:  # the program has no others
        held.append(behavior.castanets(arguments.data))
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
