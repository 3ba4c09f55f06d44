# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training loop, with checkpoints."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import torch
from torch import nn

from .files import replacing
from .optimizer import Optimizer

Net = TypeVar("Net", bound=nn.Module)
Batch = TypeVar("Batch")

CHECKPOINT_VERSION = 1
CHECKPOINT_EVERY = 200
WARM_UP_STEPS = 20
DECAY_SHARE = 0.6
BATCHES_AHEAD = 8


class CheckpointError(Exception):
    """A checkpoint cannot be resumed; the message says why."""


@dataclass(frozen=True)
class Stage(Generic[Net, Batch]):
    """What to train, the batch of each step, and the losses at that step, with their "total"."""

    network: Callable[[], Net]
    draw: Callable[[int], Batch]
    losses: Callable[[Net, Batch, int], dict[str, torch.Tensor]]


def with_total(
    terms: dict[str, torch.Tensor], weights: dict[str, float]
) -> dict[str, torch.Tensor]:
    """The terms, and their weighted sum as "total"."""
    weighted = [weights[name] * term for name, term in terms.items()]
    return terms | {"total": torch.stack(weighted).sum()}


class Trainer(Generic[Net, Batch]):
    """A run of `steps` steps from a seed, which resumes from `checkpoint` if that exists."""

    def __init__(self, stage: Stage[Net, Batch], seed: int, steps: int, checkpoint: Path) -> None:
        torch.manual_seed(seed)
        self.network = stage.network()
        self.step = 0
        self._optimizer = Optimizer(self.network)
        self._stage, self._seed, self._steps, self._path = stage, seed, steps, checkpoint
        if checkpoint.exists():
            self._resume()

    def _resume(self) -> None:
        saved = torch.load(self._path, weights_only=True)
        for key, wanted in (("version", CHECKPOINT_VERSION), ("seed", self._seed)):
            if saved.get(key) != wanted:
                raise CheckpointError(
                    f"{self._path} has {key} {saved.get(key)}, not {wanted}; use another folder"
                )
        self.network.load_state_dict(saved["network"])
        self._optimizer.restore(saved["optimizer"])
        self.step = saved["step"]

    def save(self) -> None:
        """Replace the checkpoint in one move, so that an interruption leaves the old one."""
        state = {"network": self.network.state_dict(), "optimizer": self._optimizer.state()}
        run = {"version": CHECKPOINT_VERSION, "seed": self._seed, "step": self.step}
        with replacing(self._path) as partial:
            torch.save(state | run, partial)

    def _coming_batches(self) -> Iterator[Batch]:
        """Those of the remaining steps. A second thread makes them while the network learns."""
        steps = range(self.step, self._steps)
        with ThreadPoolExecutor(1) as maker:
            waiting = deque(maker.submit(self._stage.draw, s) for s in steps[:BATCHES_AHEAD])
            for step in steps:
                if step + BATCHES_AHEAD in steps:
                    waiting.append(maker.submit(self._stage.draw, step + BATCHES_AHEAD))
                yield waiting.popleft().result()

    def advance(self, batch: Batch) -> dict[str, float]:
        """Take one step and return its losses."""
        progress = self.step / self._steps
        terms = self._stage.losses(self.network, batch, self.step)
        torch.autograd.backward(terms["total"])
        self.step += 1
        self._optimizer.step(min(self.step / WARM_UP_STEPS, 1, (1 - progress) / DECAY_SHARE))
        return {name: term.item() for name, term in terms.items()}

    def run(self) -> Net:
        """Train to the end, printing the mean losses at every checkpoint."""
        print(f"{type(self.network).__name__}: at step {self.step} of {self._steps}", flush=True)
        recent = []
        for batch in self._coming_batches():
            recent.append(self.advance(batch))
            if self.step % CHECKPOINT_EVERY == 0 or self.step == self._steps:
                self.save()
                means = (f"{k} {sum(r[k] for r in recent) / len(recent):.3f}" for k in recent[0])
                print(f"step {self.step}", *means, f"cpu {time.process_time():.0f} s", flush=True)
                recent = []
        return self.network
