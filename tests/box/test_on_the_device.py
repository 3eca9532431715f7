"""The box's arithmetic on a board: its ranges, and real MicroPython with the heap locked."""

import json
from array import array

import numpy as np
import pytest

from motionhat.models import load_model, model_bytes
from motionhat.simulation import Stretch, bus_line, drive
from support.boxes import FedBox
from support.needs import ROOT, run_micropython
from support.ranges import checked_core
from support.slips import LEFT, UP, Ride, simulated, town


@pytest.fixture(scope="module")
def seconds():
    """The line, and then a long stop, two slips and a swing."""
    more = (
        simulated(*town(1), Stretch(60), *town(5))
        .slipped(LEFT, 12, 150)
        .slipped(UP + LEFT, 90, 280)
    )
    more = more.swinging(LEFT, 30, 1, 380)
    more = Ride(more.mg @ np.transpose(drive._ASKEW), more.cmps)
    line = [([*second.speeds_cmps, -1][0], second.accel_mg) for second in bus_line()]
    return line + list(more.seconds())


@pytest.mark.parametrize("arm", [False, True])
def test_micropython_gives_the_same_and_allocates_only_to_emit(arm, seconds, tmp_path):
    fed, expected = FedBox(vehicle="bus", position=True), []
    fed.on_event = expected.append
    fed.box.on_record = lambda _, record: expected.append(record)
    for speed_cmps, samples in seconds:
        fed.feed_speed(speed_cmps)
        fed.feed_position(-8_999_999, 17_999_999)
        fed.feed(samples, 50)
    (tmp_path / "model").write_bytes(model_bytes(None))
    content = b"".join((array("h", [speed]) + samples).tobytes() for speed, samples in seconds)
    (tmp_path / "drive").write_bytes(content)
    script = ROOT / "tests/on_micropython/drive_box.py"
    printed = run_micropython(script, tmp_path / "model", tmp_path / "drive", arm=arm)
    rounded = {"parse_float": lambda text: round(float(text), 4)}
    assert json.loads(printed, **rounded) == json.loads(json.dumps(expected), **rounded)
    assert {"braking", "acceleration", "cornering", "bump"} <= {e.get("kind") for e in expected}
    assert fed.box.health() == {"mounting": "loose", "mounting_moves": 2}


def test_slips_and_far_positions_fit_a_board(seconds):
    with checked_core() as load:
        recognizer = load("recognizer").Recognizer(load_model(), fixed=True)
        for index, (speed_cmps, samples) in enumerate(seconds[550:730]):
            sign = (-1) ** (index // 3)
            recognizer.feed_position(9_000_000 * sign * (index % 2), 18_000_000 * sign - index)
            recognizer.feed_speed(speed_cmps)
            recognizer.feed(samples, 50)
    assert recognizer.box.mounting.moves


def extremes(rate_hz):
    """Full-scale square waves at every pace, with the axes together and apart, and noise."""
    chance, count = np.random.default_rng(0), max(1, round(rate_hz))
    for hz in (0.2, 0.45, 1, 2, 3.5, 6, 12, rate_hz / 2):
        wave = np.sign(np.sin(2 * np.pi * hz * np.arange(5 * count) / rate_hz + 0.1))
        for axes in (1, 1, 1), (1, -1, 1):
            yield from (32767 * np.outer(wave, axes)).reshape(5, count, 3)[: 5 if hz < 1 else 2]
    yield from chance.choice((-32768, 32767), (3, count, 3))


@pytest.mark.parametrize(
    ("rate_hz", "threshold"), [(0.9, 50), (5, 50), (18, 2000), (50, 50), (200, 2000), (210, 50)]
)
def test_full_scale_fits_a_board(rate_hz, threshold):
    """Every second is taken as measured, which a recognizer would not do for such input."""
    with checked_core() as load:
        box, features = load("box").Box(load_model()), load("features").Features()
        box.configure(dict.fromkeys(("braking", "acceleration", "cornering", "bump"), threshold))
        box.filters.set_rate(round(1000 * rate_hz))
        records = []
        box.on_record = lambda *record: records.append(record)
        state = type("State", (), {"t": 1 << 29, "measured": True, "features": features})
        state.pressure_cpa = 11_000_000
        for index, rows in enumerate(extremes(rate_hz)):
            state.t += 1
            features.values[:3] = [255 * (index % 20 > 1)] * 3
            features.speed.add(30_000, 0)
            features.speed.update(features.values, False)
            if index % 2:
                box.incidents.attitude.set_forward([591, -591, 591])
            box.filters.feed(array("h", rows.astype(np.int16).tobytes()), 0, rows.size)
            box.update(state)
        box.finish()
    assert records[-1][0] == "leg"


@pytest.mark.parametrize("rate_hz", [19, 50, 200])
@pytest.mark.parametrize("axes", [(1, 1, 1), (1, -1, 1)])
def test_full_scale_shaking_at_any_pitch_fits_a_board(rate_hz, axes):
    """A linear filter peaks for a square wave at its own pitch. The loader checks each product."""
    with checked_core() as load:
        filters = load("box.filters").Filters()
        filters.set_rate(1000 * rate_hz)
        filters.set_up([591] * 3)

        def seconds_of(signs):
            for start in range(0, len(signs) - rate_hz + 1, rate_hz):
                second = [32767 * sign * axis for sign in signs[start:][:rate_hz] for axis in axes]
                filters.feed(array("h", second), 0, len(second))
                filters.end_second()
                energy = max(filters.vertical_energy, filters.horizontal_energy)
                yield energy, max(filters.readings[: filters.filled][::4], default=0)

        halves = sorted({round(1.5**power) for power in range(16) if 1.5**power < 2 * rate_hz})
        waves = [sign for half in halves for sign in ([1] * half + [-1] * half) * 2]
        energies, slow_mg = zip(*seconds_of(waves + [0] * 9 * rate_hz), strict=True)
    # Past the input's own limit of 4 g, so the slow filter rang; and each filter came back to rest.
    assert 4000 < max(slow_mg) < 5000 and max(energies) > 1000**2
    assert energies[-1] < 5**2 and abs(slow_mg[-1]) < 5


def test_two_days_of_the_roughest_leg_fit_a_board():
    with checked_core() as load:
        comfort = load("box.comfort")
        energy = comfort.MeanSquare()
        for _ in range(200_100):
            energy.add(1 << 29)
        assert comfort.rms_mmps2(2 * energy.mean()) == pytest.approx(27_738, abs=5)
