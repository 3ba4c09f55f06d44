# SPDX-License-Identifier: LGPL-2.1-or-later
"""Train a small binaural denoiser with the learned metric, and without clean targets.

    ./dev need ktuberling-data libmysofa1
    pip install './core/python[train]'
    python examples/learned_loss.py

The loss never sees the clean version of what the denoiser hears: its reference is other speech from
the same direction. The metric cannot miss words that it never knew of, so a second term keeps the
output near the input. The errors are then measured on speakers that the denoiser has not heard.
"""

import numpy as np
import torch
from binaqual_learned import LearnedLoss, material, scenes
from torch import nn

STEPS = 80
BATCH = 4
HELD_OUT_SCENES = 24
FRAMES = 2 * material.RATE
FFT_SIZE = 512
SNR_DB = 5.0
CHANGE_WEIGHT = 3.0


class Denoiser(nn.Module):
    """Estimates one gain for both ears in each cell of the spectrogram."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Conv2d(1, 4, 3, padding=1), nn.Tanh(), nn.Conv2d(4, 1, 1))

    def forward(self, audio: torch.Tensor) -> torch.Tensor:
        """(example, ear, sample) to the same shape."""
        window = torch.hann_window(FFT_SIZE)
        spectra = torch.stft(audio.flatten(0, 1), FFT_SIZE, window=window, return_complex=True)
        spectra = spectra.unflatten(0, (-1, 2))
        level = (spectra.abs().square().mean(dim=1, keepdim=True) + 1e-9).log()
        gain = self.layers(level - level.median(dim=-1, keepdim=True).values).sigmoid()
        cleaned = torch.istft((spectra * gain).flatten(0, 1), FFT_SIZE, window=window)
        return cleaned.view(audio.shape)


class Scenes:
    """Words in some languages, from random directions, in pink noise."""

    def __init__(self, languages: tuple[str, ...]) -> None:
        self._speakers = material.read_speakers([material.KTUBERLING / name for name in languages])
        self._head = material.read_head(material.KEMAR)
        self._rng = np.random.default_rng(1)

    def _speech(self, direction: int) -> material.Audio:
        source = scenes.utterance(self._rng, scenes.pick(self._rng, self._speakers), FRAMES)
        return scenes.render(source, self._head.filters[direction])

    def draw(self, count: int) -> tuple[torch.Tensor, ...]:
        """Noisy speech, the same without the noise, and other speech from the same directions."""
        directions = [self._head.nearest(angle) for angle in self._rng.uniform(-90, 90, count)]
        clean, other = (np.stack([self._speech(d) for d in directions]) for _ in range(2))
        noise = np.stack([scenes.sloped_noise(self._rng, -3, FRAMES) for _ in directions])
        return tuple(map(torch.from_numpy, (clean + noise * scenes.gain(-SNR_DB), clean, other)))


def shared_energy(first: torch.Tensor, second: torch.Tensor) -> torch.Tensor:
    """The share of one signal's energy that the other explains, for each example."""
    return torch.cosine_similarity(first.flatten(1), second.flatten(1)).square()


def waveform_error_db(clean: torch.Tensor, test: torch.Tensor) -> float:
    """The error relative to the signal, at the best gain: the negative of SI-SDR."""
    match = shared_energy(clean, test)
    return float((10 * torch.log10((1 - match) / match)).mean())


def main() -> None:
    """Print the held-out errors before and after training."""
    torch.manual_seed(1)
    loss, denoiser = LearnedLoss(material.RATE), Denoiser()
    training = Scenes(("ca", "de", "el", "en"))
    noisy, clean, _ = Scenes(("gl", "sl", "wa")).draw(HELD_OUT_SCENES)

    def show(label: str, test: torch.Tensor) -> None:
        quality, error = loss(clean, test).quality.mean(), waveform_error_db(clean, test)
        print(f"{label:10} learned-quality {quality:.2f}   waveform error {error:.1f} dB")

    show("noisy", noisy)
    show("untrained", denoiser(noisy).detach())
    optimizer = torch.optim.Adam(denoiser.parameters(), lr=0.02)
    for _ in range(STEPS):
        heard, _, reference = training.draw(BATCH)
        cleaned = denoiser(heard)
        distances, change = loss(reference, cleaned), 1 - shared_energy(heard, cleaned)
        optimizer.zero_grad()
        (distances.overall + CHANGE_WEIGHT * change).mean().backward()
        optimizer.step()
    show("trained", denoiser(noisy).detach())


if __name__ == "__main__":
    main()
