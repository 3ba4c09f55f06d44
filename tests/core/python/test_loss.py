# SPDX-License-Identifier: LGPL-2.1-or-later
"""The PyTorch module, its weights file, and the example that uses it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from binaqual_learned import LearnedLoss, weights

EXAMPLE = Path(__file__).parents[3] / "examples" / "learned_loss.py"
FORMAT_1 = Path(__file__).parents[1] / "metrics" / "learned" / "weights-1.bin"


def noise(seed, samples):
    return torch.randn(2, 2, samples, generator=torch.Generator().manual_seed(seed))


@pytest.mark.parametrize("rate", [16000, 44100])
@pytest.mark.parametrize("name", ["quality", "spatial", "overall"])
def test_gradients_reach_the_input_and_point_downhill(rate, name):
    loss = LearnedLoss(rate)
    ref, test = noise(1, rate).cumsum(-1), noise(2, 2 * rate).requires_grad_()
    before = getattr(loss(ref, test), name).sum()
    before.backward()
    assert all(parameter.grad is None for parameter in loss.parameters())
    assert getattr(loss(ref, test - 0.1 * test.grad / test.grad.norm()), name).sum() < before


@pytest.mark.parametrize("level", [0, 1])
def test_identical_input_and_silence_give_zero_with_a_finite_gradient(level):
    audio = (level * noise(1, 16000)).requires_grad_()
    distances = torch.stack(LearnedLoss(16000)(audio.detach(), audio))
    distances.sum().backward()
    assert distances.max() < 1e-5
    assert audio.grad.isfinite().all()


@pytest.mark.parametrize(
    ("rate", "shape", "words"),
    [(16000, (1, 1, 16000), "shape"), (16000, (1, 2, 99), "samples"), (8000, (1, 2, 8000), "Hz")],
)
def test_unusable_audio_is_refused(rate, shape, words):
    with pytest.raises(ValueError, match=words):
        LearnedLoss(rate)(torch.ones(shape), torch.ones(shape))


@pytest.mark.parametrize("path", [weights.SHIPPED, FORMAT_1])
def test_weights_survive_a_round_trip(tmp_path, path):
    weights.save(weights.load(path), tmp_path / "copy.bin")
    assert (tmp_path / "copy.bin").read_bytes() == path.read_bytes()


def test_weights_of_format_1_give_what_they_gave_in_their_release():
    distances = LearnedLoss(16000, FORMAT_1)(noise(1, 16000).cumsum(-1), noise(2, 32000))
    assert [float(d[0]) for d in distances] == pytest.approx([0.10275, 0.16473, 0.31539], abs=1e-4)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[:4] + b"\3" + data[5:], "version 1 or 2"),
        (lambda data: data[:4] + b"\1" + data[5:], "version 1 or 2"),
        (lambda data: data[:-1], "bytes"),
        (lambda data: data.replace(b"merge.bias", b"merge.bios"), "merge.bias"),
        (lambda data: data[:-4] + b"\xff" * 4, "not finite"),
    ],
)
def test_bad_weights_are_refused(tmp_path, spoil, words):
    (tmp_path / "bad.bin").write_bytes(spoil(weights.SHIPPED.read_bytes()))
    with pytest.raises(weights.WeightsError, match=words):
        LearnedLoss(16000, tmp_path / "bad.bin")


def test_the_example_lowers_the_held_out_error():
    output = subprocess.check_output([sys.executable, EXAMPLE], text=True)
    rows = re.findall(r"learned-quality (\S+) +waveform error (\S+)", output)
    *before, (quality, error) = ((float(a), float(b)) for a, b in rows)
    assert len(before) == 2
    assert all(quality < 0.8 * q and error < e - 2 for q, e in before), output
