# SPDX-License-Identifier: LGPL-2.1-or-later
"""The grader: what it is shown, the labels of its examples, and real training steps."""

from functools import partial

import numpy as np
import pytest
import torch
from binaqual_learned import (
    LearnedLoss,
    corpus,
    damage,
    examples,
    grading,
    scenes,
    teacher,
    transcoding,
    treble,
    weights,
)
from binaqual_learned.details import analyze
from binaqual_learned.grader import Grader
from binaqual_learned.material import RATE
from binaqual_learned.training import Stage, Trainer
from packaged import sounds

pytestmark = pytest.mark.filterwarnings("ignore::binaqual.BinaqualWarning")


def speech(azimuth=30, seed=1):
    source = scenes.utterance(np.random.default_rng(seed), sounds().speakers[0], 2 * RATE)
    return scenes.render(source, sounds().room.filters[sounds().room.nearest(azimuth)])


def in_hall():
    rng = np.random.default_rng(1)
    return scenes.render(speech()[0], scenes.in_hall(rng, sounds().room.filters[0]))


def gauges(ears, rate=RATE):
    _, seen = analyze(torch.from_numpy(ears)[None], rate)
    return seen.gauges[0].tolist()


@pytest.mark.parametrize("limit_db", [10, 0, -10])
def test_overload_is_the_power_before_clipping(limit_db):
    limit = scenes.gain(limit_db)
    clipped = scenes.white(np.random.default_rng(1), 2, 2 * RATE).clip(-limit, limit)
    overload_db = (gauges(clipped)[0] - 1) * 20 / np.log(10)
    assert overload_db == pytest.approx(-limit_db, abs=1.5)  # the inverse is approximate


def test_coarseness_rises_with_each_bit_that_is_lost():
    steps = [speech(), *(damage.mu_law(speech(), bits / 6) for bits in range(7))]
    assert np.all(np.diff([gauges(ears)[1] for ears in steps]) > 0.2)


def test_a_downmix_is_far_from_a_hall_but_a_source_ahead_is_not_far_from_one_beside_it():
    def distances(*pair):
        return LearnedLoss(RATE)(*(torch.from_numpy(ears)[None] for ears in pair))

    assert distances(in_hall(), in_hall()[[0, 0]]).overall > 2
    assert np.allclose(*speech(0))  # the head is symmetric, so this is mono too
    turn = distances(speech(0), speech(30))
    assert turn.quality < 0.5
    assert turn.overall < 1


def test_the_teacher_takes_more_for_more_noise():
    noise = scenes.sloped_noise(np.random.default_rng(1), -3, 2 * RATE)
    tests = [speech(), *(damage.add_noise(speech(), noise, x) for x in (0.1, 0.4, 0.7))]
    losses = [teacher.loss(speech(), test, RATE) for test in tests]
    assert losses[0] == pytest.approx(0, abs=1e-3)
    assert np.all(np.diff(losses) > 0.05)


@pytest.mark.parametrize("codec", [*transcoding.STEREO, *transcoding.SPEECH], ids=str)
def test_each_codec_returns_the_audio_in_time(codec):
    ears, rate = speech()[:1], RATE
    if codec in transcoding.STEREO:
        ears, rate = treble.replicate(speech(), np.full(26, 0.5, np.float32)), treble.FULL_RATE
    coded = transcoding.transcode(np.random.default_rng(1), ears, rate, [codec])
    coded = teacher.aligned(ears, coded, rate)
    envelopes = [np.std(audio[0].reshape(100, -1), axis=1) for audio in (ears, coded)]
    assert np.corrcoef(np.array(envelopes)[:, 5:])[0, 1] > 0.8  # WMA drops its first 64 ms


def test_a_missing_codec_is_named():
    codec = transcoding.Codec("nonesuch", "ogg", (RATE,), 8, 8)
    with pytest.raises(transcoding.CodecError, match="nonesuch"):
        transcoding.transcode(np.random.default_rng(1), speech(), RATE, [codec])


def test_dullness_follows_the_cutoff():
    noise = scenes.white(np.random.default_rng(1), 2, 2 * RATE)
    cut = [
        treble.replicate(noise, np.ones(26, np.float32), hz) for hz in (20000, 16000, 12000, 8000)
    ]
    dullness = [gauges(ears, treble.FULL_RATE)[3] for ears in cut]
    assert [dullness[0], dullness[-1], gauges(noise)[3]] == pytest.approx([0, 1, 1], abs=1e-6)
    assert np.all(np.diff(dullness) > 0.03)


@pytest.mark.parametrize("kind", examples.SHARES)
def test_each_kind_of_example_is_finite_and_labelled(monkeypatch, kind):
    monkeypatch.setattr(examples, "GROUP", 3)
    group = examples.group(np.random.default_rng(1), sounds(), kind)
    *inputs, labels = corpus.describe(weights.load(), group)
    assert all(len(column) == 3 and column.isfinite().all() for column in inputs)
    loss = labels[:, 2]
    if kind == "pitch":
        assert loss.isnan().all()
    else:
        assert ((loss >= 0) & (loss <= 1)).all()
        assert (loss.max() > 0) == (kind != "none")


def test_training_lowers_the_losses_and_the_examples_are_made_once(tmp_path):
    load = partial(corpus.load, weights.load(), seed=1, groups=4, cache=tmp_path)
    groups = load(material=sounds())
    torch.testing.assert_close(load(material=None), groups, rtol=0, atol=0, equal_nan=True)

    stage = Stage(Grader, partial(grading.draw, groups, 1), grading.losses)
    trainer = Trainer(stage, 1, 200, tmp_path / "checkpoint.pt")
    batch = stage.draw(1000)
    before = grading.losses(trainer.network, batch, 0)
    after = grading.losses(trainer.run(), batch, 0)
    for name in ("total", "presence", "loss"):
        assert after[name] < 0.7 * before[name], (before, after)
