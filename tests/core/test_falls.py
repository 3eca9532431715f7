"""Falls, from samples to records. Most are simulated; `motionhat evaluate` has the accuracy."""

import random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionhat.models import SHIPPED, fall_tables, load_model, model_bytes
from motionhat_core.falls import Falls
from motionhat_core.model import ModelError
from motionhat_core.recognizer import Recognizer
from support.falls import as_samples, on_micropython, rows_of
from support.ranges import checked_core

MODEL = load_model()
STANDING = rows_of(("still", 6))
FALL = rows_of(("still", 6), ("fall", 10))
IMPACT_S = 6.9
LYING = FALL[-250:]


class Watched(Recognizer):
    def __init__(self, rate_hz=50):
        super().__init__(MODEL, 1000 * rate_hz)
        self.records = []
        Falls(self, fall_tables(MODEL), lambda _, record: self.records.append(record))

    def play(self, *parts):
        for rows in parts:
            self.feed(as_samples(rows), len(rows))
        return self

    @property
    def types(self):
        return [record["type"] for record in self.records]


def tilted(rows, degrees):
    return Rotation.from_euler("x", degrees, degrees=True).apply(rows)


def test_a_fall_is_told_once_and_then_the_stillness_and_the_getting_up():
    watched = Watched().play(FALL, *[LYING] * 12)
    assert watched.falls.pending
    fall, motionless, got_up = watched.play(STANDING).records
    assert watched.types == ["fall", "motionless", "got_up"] and not watched.falls.pending
    assert IMPACT_S < fall["t"] < IMPACT_S + 10 and 50 <= fall["confidence"] < 100
    assert IMPACT_S + 60 <= motionless["t"] <= IMPACT_S + 63
    assert fall["impact_t"] == got_up["impact_t"] == pytest.approx(IMPACT_S, abs=0.11)


@pytest.mark.parametrize(("rate_hz", "range_mg"), [(20, 4000), (25, 8000), (50, 2000), (400, 4000)])
def test_any_way_round_at_any_rate_and_range(rate_hz, range_mg):
    rows = Rotation.random(random_state=rate_hz).apply(FALL).clip(-range_mg, range_mg)
    times = np.arange(16 * rate_hz) * 50 / rate_hz
    rows = np.column_stack([np.interp(times, range(len(rows)), axis) for axis in rows.T])
    assert Watched(rate_hz).play(rows).types == ["fall"]


@pytest.mark.parametrize("flight_s", [0.3, 0.5, 1])
def test_a_dropped_device_is_no_fall(flight_s):
    flight = np.random.default_rng(0).normal(40, 10, (int(50 * flight_s), 3))
    hit = [(900, 2500, 7000), (-2000, 500, 3000), *flight[:6], (300, -900, 3000)]
    assert not Watched().play(STANDING, flight, hit, LYING, LYING).records


def test_stillness_after_a_knock_is_no_fall():
    turning = [tilted(row, 1.2 * at) for at, row in enumerate(STANDING[:75])]
    assert not Watched().play(STANDING, turning, LYING[:2] * 4, LYING, LYING).records


def test_a_fall_is_judged_when_the_samples_end_or_are_lost():
    ended, lost = (Watched().play(FALL[: 9 * 50]) for _ in range(2))
    ended.falls.finish()
    lost.gap(70_000)
    assert ended.types == ["fall"] and ended.records[0]["t"] == 9
    assert lost.types == ["fall", "motionless"]
    assert ended.records[0]["impact_t"] == lost.records[0]["impact_t"]


def test_a_run_that_ends_abruptly_is_no_fall():
    watched = Watched().play(rows_of(("still", 3), ("running", 6)))
    watched.falls.finish()
    assert not watched.records


def test_rolling_back_to_how_one_lay_in_bed_is_not_getting_up():
    in_bed, walk = tilted(STANDING, 180), rows_of(("still", 3), ("walking", 12))
    watched = Watched().play(walk, in_bed, in_bed, tilted(FALL, 180), in_bed)
    assert watched.types == ["fall"]
    assert watched.play(tilted(walk, 120)).types == ["fall", "got_up"]


def test_near_misses_make_it_warier_for_a_while():
    falls = Watched().falls
    near, warier, wariest = fall_tables(MODEL)[1:4]
    assert falls._weigh(-near, 0) < 0 and falls._weigh(1, 20) == 1
    assert falls._weigh(0, 40) == 0 and falls._weigh(1, 45) == 1  # one movement
    assert falls._weigh(1, 60) == pytest.approx(1 - warier, abs=1)
    assert [falls._weigh(0, t) for t in range(80, 400, 20)][-1] == -wariest
    assert falls._weigh(1, 400 + 7200) == 1


def test_every_shipped_model_has_the_tables_and_any_other_borrows_them():
    tables = MODEL.section("falls")
    assert {load_model(name).section("falls") for name in SHIPPED} == {tables}
    older = load_model()
    del older.sections[b"falls"]
    assert fall_tables(older) == tables
    assert len(tables) <= 3000 and len(model_bytes()) < 16_000


def test_a_box_and_bad_tables_are_refused():
    tables = fall_tables(MODEL)
    with pytest.raises(ValueError, match="box"):
        Falls(Recognizer(MODEL, fixed=True), tables)
    for bad in b"", tables[:4], tables[:-1], b"\2" + tables[1:]:
        with pytest.raises(ModelError):
            Falls(Recognizer(MODEL), bad)


@pytest.mark.slow
def test_micropython_tells_the_same_and_allocates_only_for_records():
    rows = np.vstack([rows_of(("walking", 12)), FALL, *[LYING] * 12, STANDING])
    assert on_micropython(rows)["records"] == Watched().play(rows).records != []
    knocks = np.vstack([STANDING, STANDING[:2] * 3] * 4)
    assert on_micropython(knocks)["allocated"] == 0


@pytest.mark.slow
def test_no_value_leaves_32_bits_at_full_scale():
    fuzz = random.Random(0)
    # Tables without a network call every knock a fall, so that all of the code runs.
    always = bytes((1, 64, 16, 32, 252, 0, 0, 255, 255, 0, 1))
    with checked_core() as load:
        recognizer = load("recognizer").Recognizer(load("model").Model(model_bytes()), 25_000)
        records = []
        load("falls").Falls(recognizer, always, lambda _, record: records.append(record))
        recognizer.t = 3 * 365 * 86_400
        for swings in 0, 1, 1, 0.5, 0.1, 0.02:
            top = fuzz.choice([-32768, 32767])
            calm_at = fuzz.randrange(16)
            for second in range(16):
                rows = [[top := ~top if fuzz.random() < swings else top] * 3 for _ in range(25)]
                rows = STANDING[:25] if second in (calm_at, 15) else rows
                recognizer.feed(as_samples(rows), 25)
    assert len(records) >= 5
