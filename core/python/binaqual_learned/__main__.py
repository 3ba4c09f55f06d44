# SPDX-License-Identifier: LGPL-2.1-or-later
"""Train the learned metric: `./dev train`, or `python -m binaqual_learned`."""

import argparse
import sys
from functools import partial
from pathlib import Path

import torch

from . import corpus, grading, material, objective, weights
from .batches import Batches
from .grader import Grader
from .network import Network
from .training import CheckpointError, Stage, Trainer
from .transcoding import CodecError

SEED = 1
STEPS = 22000
GROUPS = 6000
GRADER_STEPS = 28000


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number")
    return int(text)


def _positive(text: str) -> int:
    if not _count(text):
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./dev train",
        description="Train the learned metric on two cores. Run it again to resume.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--data", type=Path, required=True, help="has heads/, rooms/, sources/")
    parser.add_argument("--work", type=Path, required=True, help="for caches and the results")
    parser.add_argument("--seed", type=_count, default=SEED, help="of the weights and the scenes")
    parser.add_argument("--steps", type=_count, default=STEPS, help="of the body, 32 scenes each")
    parser.add_argument("--body", type=Path, help="a weights file whose body and heads are kept")
    parser.add_argument("--groups", type=_positive, default=GROUPS, help="of 20 graded scenes")
    parser.add_argument("--grader-steps", type=_count, default=GRADER_STEPS, help="of 64 of those")
    return parser.parse_args()


def _train_body(sounds: material.Material, seed: int, steps: int, work: Path) -> Network:
    stage = Stage(Network, Batches(sounds, seed, work).draw, objective.losses)
    return Trainer(stage, seed, steps, work / f"checkpoint-{seed}.pt").run()


def _train(arguments: argparse.Namespace) -> None:
    work, seed = arguments.work, arguments.seed
    torch.set_num_threads(1)  # more threads would sum in another order
    torch.set_flush_denormal(True)
    kept = weights.load(arguments.body) if arguments.body else None
    sounds = material.load_training(arguments.data, work)
    network = kept or _train_body(sounds, seed, arguments.steps, work)

    network.grader = None
    folder = corpus.folder(work, network, seed)
    groups = corpus.load(
        network, material.with_recorded_speech(sounds), seed, arguments.groups, folder
    )
    stage = Stage(Grader, partial(grading.draw, groups, seed), grading.losses)
    network.grader = Trainer(stage, seed, arguments.grader_steps, folder / "checkpoint.pt").run()
    result = work / f"weights-{seed}.bin"
    weights.save(network, result)
    print(f"wrote {result}; docs/learned.md says how to ship it")


def main() -> int:
    """Return the exit status."""
    try:
        _train(_arguments())
    except (
        material.MissingMaterialError,
        weights.WeightsError,
        CheckpointError,
        CodecError,
        OSError,
    ) as error:
        print(f"train: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(
            "train: interrupted; the same command resumes at the last checkpoint", file=sys.stderr
        )
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
