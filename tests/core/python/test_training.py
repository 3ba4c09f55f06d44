# SPDX-License-Identifier: LGPL-2.1-or-later
"""Real training steps of the body and its heads."""

import numpy as np
import pytest
import soundfile
import torch
from binaqual_learned import damage, material, music, objective, scenes
from binaqual_learned.batches import Batches
from binaqual_learned.network import Network
from binaqual_learned.training import CheckpointError, Stage, Trainer
from packaged import sounds


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    batches = Batches(sounds(), 1, tmp_path_factory.mktemp("coded"))
    return Stage(Network, batches.draw, objective.losses)


def test_training_lowers_both_losses_on_unseen_scenes(stage, tmp_path):
    trainer = Trainer(stage, 1, 40, tmp_path / "checkpoint.pt")
    unseen = [stage.draw(step) for step in (1000, 1001)]

    def losses():
        terms = [objective.losses(trainer.network, batch, 0) for batch in unseen]
        return {name: sum(term[name].item() for term in terms) for name in terms[0]}

    before = losses()
    trainer.run()
    after = losses()
    for name in ("total", "triplet", "emd"):
        assert after[name] < 0.9 * before[name], (before, after)


def test_a_resumed_run_ends_with_the_same_weights(stage, tmp_path):
    whole = Trainer(stage, 1, 3, tmp_path / "whole.pt")
    whole.run()
    stopped = Trainer(stage, 1, 3, tmp_path / "parts.pt")
    stopped.advance(stage.draw(0))
    stopped.save()
    resumed = Trainer(stage, 1, 3, tmp_path / "parts.pt")
    assert resumed.step == 1
    resumed.run()
    torch.testing.assert_close(
        resumed.network.state_dict(), whole.network.state_dict(), rtol=0, atol=0
    )
    with pytest.raises(CheckpointError, match="seed 1, not 2"):
        Trainer(stage, 2, 3, tmp_path / "parts.pt")


@pytest.mark.parametrize("kind", damage.KINDS[1:])
def test_more_severity_is_more_damage(kind):
    source = scenes.utterance(np.random.default_rng(1), sounds().instruments[0], 2 * material.RATE)
    filters = sounds().room.filters[sounds().room.nearest(30)]
    clean = scenes.render(source, filters)
    errors = [
        np.mean((damage.damaged(np.random.default_rng(1), source, filters, kind, x) - clean) ** 2)
        for x in (0.01, 0.9)
    ]
    assert errors[1] > 2 * errors[0]


def test_music_is_audible_varied_and_repeatable(tmp_path):
    first, again = (music.synthesize(tmp_path / name, 6) for name in ("first", "again"))
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in again]
    assert len({path.read_bytes() for path in first}) == 6
    for path in first:
        samples, rate = soundfile.read(path)
        assert len(samples) == music.SECONDS * rate
        assert samples.std() > 0.003


def test_azimuth_labels_and_their_distance_wrap():
    labels = objective.soft_labels(torch.tensor([176.4, -176.4, -3.6, 3.6]), 50, 360)
    assert labels[0].roll(3)[:5].tolist() == pytest.approx([0.1, 0.2, 0.4, 0.2, 0.1], abs=1e-5)
    behind, ahead = objective.squared_emd(labels[::2], labels[1::2], circular=True).tolist()
    assert behind == pytest.approx(ahead, rel=1e-3)


def test_the_splits_share_nothing():
    for parts in (material.HEADS.values(), material.NOISES.values(), material.MUSIC.values()):
        names = [name for part in parts for name in part]
        assert len(names) == len(set(names))
    assert len(set(material.ROOMS.values())) == 3


def test_missing_data_is_named(tmp_path):
    with pytest.raises(material.MissingMaterialError, match="Room_A"):
        material.load_training(tmp_path, tmp_path)
