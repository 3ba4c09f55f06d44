# SPDX-License-Identifier: LGPL-2.1-or-later
"""The weights file that C and this package both read; docs/learned.md has its format."""

import struct
from pathlib import Path

import numpy as np
import torch

from .files import replacing
from .grader import Grader
from .network import Network

SHIPPED = Path(__file__).with_name("weights.bin")
MAGIC = b"BQLW"
WITHOUT_GRADER, WITH_GRADER = 1, 2  # the versions of the format
HEADER = struct.Struct("<4sII")  # magic, version, number of matrices
ENTRY = struct.Struct("<32sII")  # name, rows, columns


class WeightsError(Exception):
    """A file is not a set of weights for this network; the message says why."""


def _in_file_order(tensor: torch.Tensor) -> torch.Tensor:
    """A view whose elements come as C needs them: a kernel by output, time, frequency, input."""
    return tensor.permute(0, 2, 3, 1) if tensor.ndim == 4 else torch.atleast_2d(tensor)


def _entry(name: str, tensor: torch.Tensor) -> bytes:
    return ENTRY.pack(name.encode(), len(tensor), tensor[0].numel())


def _header(network: Network) -> bytes:
    version = WITHOUT_GRADER if network.grader is None else WITH_GRADER
    return HEADER.pack(MAGIC, version, len(network.state_dict()))


def save(network: Network, path: Path) -> None:
    """Write the network's parameters and constants."""
    state = network.state_dict()
    parts = [_header(network)]
    for name, tensor in state.items():
        ordered = _in_file_order(tensor)
        parts += [_entry(name, ordered), ordered.numpy().astype("<f4").tobytes()]
    with replacing(path) as partial:
        partial.write_bytes(b"".join(parts))


def load(path: Path = SHIPPED) -> Network:
    """A network with the file's weights."""
    data = path.read_bytes()
    with torch.random.fork_rng(devices=[]):  # leave the caller's random sequence alone
        network = Network()
        if not data.startswith(_header(network)):
            network.grader = Grader()
    if not data.startswith(_header(network)):
        raise WeightsError(f"{path} is not a Binaqual weights file of version 1 or 2")
    state = network.state_dict()
    size = HEADER.size + sum(ENTRY.size + 4 * tensor.numel() for tensor in state.values())
    if len(data) != size:
        raise WeightsError(f"{path} has {len(data)} bytes, not {size}")
    offset = HEADER.size
    for name, tensor in state.items():
        ordered = _in_file_order(tensor)
        if not data.startswith(_entry(name, ordered), offset):
            raise WeightsError(f"{path} lacks {name}, or has it in another shape")
        values = np.frombuffer(data, "<f4", tensor.numel(), offset + ENTRY.size)
        if not np.isfinite(values).all():
            raise WeightsError(f"{name} in {path} holds values that are not finite")
        ordered.copy_(torch.from_numpy(values.astype(np.float32)).view(ordered.shape))
        offset += ENTRY.size + values.nbytes
    return network
