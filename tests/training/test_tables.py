from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from motionhat.training.fitting.additive import (
    Examples,
    Table,
    fit_optional_tables,
    pack_head,
)
from motionhat.training.fitting.blends import Shape, fit_blends
from motionhat.training.fitting.heads import mode_plan
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat_core.features import COUNT
from motionhat_core.features.layout import CENTRE
from motionhat_core.native import words
from motionhat_core.scoring.head import Head
from motionhat_core.scoring.smoother import Smoother


@pytest.fixture(scope="module")
def examples():
    """No table of one feature can tell these classes apart."""
    rows = np.zeros((4000, COUNT), np.uint8)
    rows[:, :10] = np.random.default_rng(0).integers(0, 256, (4000, 10))
    rows[:, CENTRE] = 128
    targets = ((rows[:, 3] > 128) ^ (rows[:, 7] > 128)).astype(int)
    return Examples(rows, targets, np.ones(len(rows)), 2)


def test_the_device_adds_up_the_scores_that_were_fitted(examples):
    shape = Shape(blends=8, inputs=3, steps=600, decay=1e-4)
    tables = fit_blends(examples, range(10), shape)
    extra = [Table((3, 7), np.array([60, 128, 200]))]
    fit_optional_tables(examples, extra, 1e-3)
    assert not extra[0].scores[0].any()
    head = Head(pack_head("ab", tables + extra, 32, 1, 0), COUNT)
    margins = []
    for row in examples.rows[:500]:
        head.score(bytearray(row))
        margins.append((head.scores[1] - head.scores[0]) / 16)
    scores = sum(table.scores[table.intervals(examples.rows[:500])] for table in tables + extra)
    fitted = np.diff(scores)[:, 0]
    assert np.allclose(np.clip(margins, -4, 4), fitted.clip(-4, 4), atol=0.3)
    assert np.mean((np.array(margins) > 0) == examples.targets[:500]) > 0.85
    assert sum(len(table.term.features) for table in tables) <= 8 * 3


@pytest.mark.parametrize("spread", [1, 3])
def test_features_that_say_nothing_give_a_sound_head(spread):
    rows = np.random.default_rng(0).integers(128, 128 + spread, (100, COUNT), np.uint8)
    lopsided = Examples(rows, (np.arange(100) > 10).astype(int), np.ones(100), 2)
    tables = fit_blends(lopsided, range(10), Shape(blends=12, inputs=1, steps=300, decay=0.1))
    assert Head(pack_head("ab", tables, 32, 1, 0), COUNT).decide(bytearray(rows[0])) == "b"


@pytest.mark.slow
def test_a_head_is_the_same_on_any_number_of_cores():
    random = np.random.default_rng(0)
    rows = random.integers(0, 256, (3000, COUNT), np.uint8)
    labels = np.array(list("abcdef"), object)[rows[:, 0] // 43]
    seconds = LabelledSeconds(rows, labels, np.zeros(len(rows), int), np.ones(len(rows)))
    plan = mode_plan("abcdef")
    plan = replace(plan, shape=replace(plan.shape, steps=1500), gps_edges=())
    heads = set()
    for threads in 1, 2:
        with threadpool_limits(threads):
            heads.add(plan.fit(seconds))
    assert len(heads) == 1


def seconds_to_take_over(cap):
    smoother = Smoother(2, bytes([32, 1, 0, cap, cap, 0]))
    scores = words(2)
    scores[0] = 200
    for _ in range(100):
        smoother.update(scores)
    scores[1] = 400
    return next(second for second in range(1, 100) if smoother.update(scores) == 1)


def test_a_lead_lasts_as_long_as_its_cap_allows():
    assert [seconds_to_take_over(cap) for cap in (0, 5, 60)] == [1, 3, 31]
