"""The measures of a ride, and the rules that turn them into a family and a kind."""

import random
import struct
from itertools import groupby

import pytest

import motionhat
from motionhat.models import model_bytes
from motionhat.training.model_file import pack_model, with_sections
from motionhat_core.features import Features, layout, motion, ride
from motionhat_core.model import Model, ModelError
from motionhat_core.recognizer import Recognizer
from motionhat_core.scoring.ride import Ride
from motionhat_core.vocabulary import VEHICLES, family_of
from support.ranges import checked_core


def question(offset_nats, measure=0, weight=0):
    weights = [128 + weight * (each == measure) for each in range(ride.MEASURES)]
    return struct.pack("<H", offset_nats * 16 + 32768) + bytes(weights)


# Road above a jerk of 48, at a quarter of a nat a level; then bus, or subway.
SECTION = b"\1" + question(-12, ride.JERK, 64) + question(4) + question(-4) + question(-4)


def sections(ride_section):
    """A kind is named at 28 nat-seconds, and corrected at 48."""
    return {"ride": ride_section, "naming": bytes([1, 7, 12])}


class Journey:
    """Gives a ride the signals of one second after another."""

    def __init__(self, section=SECTION, ride_class=Ride):
        self.features = Features()
        self.ride = ride_class(Model(pack_model("tables", ["vehicle"], [], sections(section))))
        self.measures = ride.RideMeasures()
        self.t = 0

    def go(self, seconds, activity="vehicle", jerk=30, level=90, pull_mg=0, top_speed=0):
        values = self.features.values
        values[: layout.SIGNALS] = bytes([level]) * layout.SIGNALS
        values[layout.TURN] = jerk
        values[layout.TOP_SPEED] = top_speed
        for axis, mg in enumerate((pull_mg, 0, 1000)):
            self.features.motion.state[motion.MEAN + axis] = layout.TRACE_BIAS + mg
        kinds = [self.ride.update(activity, self.features, self.t + s) for s in range(seconds)]
        for t in range(self.t, self.t + seconds):
            self.measures.update(self.features, t)
        self.t += seconds
        return kinds

    def mean(self, measure):
        return self.measures.mean(measure) / 16


def test_each_kind_has_a_family():
    assert [*map(family_of, (*VEHICLES, None))] == ["road", "road", "rail", "rail", "rail", None]


def test_a_kind_is_named_sooner_the_clearer_it_is():
    clear, faint = (Journey().go(90, jerk=jerk) for jerk in (30, 46))
    assert 5 <= clear.index("subway") < 15 and 50 < faint.index("subway") < 70
    assert set(Journey().go(400, jerk=48)) == {None}


def test_a_kind_is_corrected_once_and_never_taken_back():
    journey = Journey()
    kinds = journey.go(40, jerk=60) + journey.go(150, jerk=46)
    assert kinds[-1] == "bus"
    kinds += journey.go(400, jerk=40) + journey.go(2000, jerk=70)
    assert [kind for kind, _ in groupby(kinds)] == [None, "bus", "subway"]


@pytest.mark.parametrize(("jerk", "slow", "fast"), [(70, "bus", "car"), (30, "subway", "train")])
def test_only_cars_and_trains_go_fast(jerk, slow, fast):
    journey = Journey()
    assert journey.go(60, jerk=jerk, top_speed=140)[-1] == slow
    journey.go(2, jerk=jerk, top_speed=155)
    assert journey.go(300, jerk=jerk)[-1] == fast


@pytest.mark.parametrize(
    ("activity", "seconds", "then"),
    [("still", 290, "bus"), ("still", 300, None), ("walking", 9, "bus"), ("walking", 10, None)],
)
def test_a_ride_outlasts_a_wait_but_not_a_walk(activity, seconds, then):
    journey = Journey()
    journey.go(60, jerk=70)
    assert set(journey.go(seconds, activity, level=55)) == {None}
    assert journey.go(1, jerk=70) == [then]


def test_handling_stops_and_the_second_after_a_rest_do_not_count():
    journey = Journey()
    journey.go(31, jerk=40)
    journey.go(5, jerk=120)
    journey.go(2, jerk=90)
    journey.go(13, jerk=10, level=60)
    journey.t += 7
    journey.go(1, jerk=9)
    assert journey.mean(ride.JERK) == 40
    assert journey.mean(ride.LULLS) == 100 * 13 / 50


def test_a_pull_counts_but_a_new_angle_does_not():
    pulled, tilted = Journey(), Journey()
    for journey, pull_mg in (pulled, 100), (tilted, 600):
        journey.go(41)
        journey.go(10, pull_mg=pull_mg)
    assert pulled.mean(ride.EVEN_PULLS) == 20
    assert 4 * pulled.mean(ride.PULL) == pytest.approx(17, abs=1)
    assert tilted.mean(ride.PULL) == tilted.mean(ride.EVEN_PULLS) == 0


def test_a_long_ride_forgets_its_start():
    journey = Journey()
    journey.go(1000, jerk=70)
    journey.go(2500, jerk=30)
    assert journey.mean(ride.JERK) == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize("byte", [0, 255])
def test_no_number_outgrows_a_board(byte):
    chance = random.Random(0)
    with checked_core() as load:
        journey = Journey(b"\1" + bytes([byte]) * 40, load("scoring.ride").Ride)
        kinds = journey.go(700, jerk=95, level=255) + journey.go(700, level=0)
        for _ in range(200):
            journey.go(chance.randint(1, 3), pull_mg=chance.choice((-4000, 0, 290, 4000)))
    assert kinds[-1] == ("bus" if byte else "subway")


@pytest.mark.parametrize("section", [SECTION[:-1], SECTION + b"\0", b"\2" + SECTION[1:]])
def test_a_damaged_or_newer_section_is_refused(section):
    with pytest.raises(ModelError, match="damaged, or need a newer"):
        Recognizer(Model(with_sections(model_bytes("default"), {"ride": section})))


def test_an_event_can_be_built_without_a_family():
    assert (
        motionhat.Event(4.0, "still", None, None, None, 90, 0, 0, 0, False).vehicle_family is None
    )
