# SPDX-License-Identifier: LGPL-2.1-or-later
"""The grader's examples as it sees them. They are slow to make, so they are kept in files."""

import hashlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from . import examples
from .details import analyze
from .files import replacing
from .material import Material
from .network import Network

MAKERS = 2
REPORT_EVERY = 100


class Graded(NamedTuple):
    """The grader's inputs for some examples, and their labels."""

    planes: torch.Tensor
    moments: torch.Tensor
    summary: torch.Tensor
    gauges: torch.Tensor
    body: torch.Tensor
    hints: torch.Tensor
    labels: torch.Tensor  # kind, severity, loss


@torch.no_grad()
def describe(network: Network, group: Iterable[examples.Example]) -> Graded:
    """Run the examples through all that comes before the grader, and keep half the precision."""
    rows = []
    for one in group:
        audio = torch.from_numpy(one.samples)[None] / 32768
        planes, seen = analyze(audio, one.rate)
        output = network(planes)
        labels = torch.tensor([[one.kind, one.severity, one.loss]])
        rows.append([*seen, output.body, output.hints(), labels])
    return Graded(*(torch.cat(column).half() for column in zip(*rows, strict=True)))


def folder(work: Path, network: Network, seed: int) -> Path:
    """Where the examples are kept. They depend on the network that they went through."""
    body = hashlib.sha256(b"".join(p.detach().numpy().tobytes() for p in network.parameters()))
    return work / f"graded-{seed}-{body.hexdigest()[:8]}"


def load(network: Network, material: Material, seed: int, groups: int, cache: Path) -> list[Graded]:
    """Groups of examples, mapped from files that are made unless `cache` has them."""
    cache.mkdir(parents=True, exist_ok=True)

    def kept(index: int) -> Graded:
        path = cache / f"{index}.pt"
        if not path.exists():
            group = examples.group(np.random.default_rng([seed, index, *b"group"]), material)
            with replacing(path) as partial:
                torch.save(tuple(describe(network, group)), partial)
            if index % REPORT_EVERY == 0:
                print(f"made group {index} of {groups}", flush=True)
        return Graded(*torch.load(path, mmap=True, weights_only=True))

    with ThreadPoolExecutor(MAKERS) as makers:
        return list(makers.map(kept, range(groups)))
